/*
 * The tenants of the free store: the default, and the former defaults that still hold blocks.
 * All of this is under the critical section, which is also held whenever a tenant changes.
 */
#ifndef OS_MEMORY_TENANTS_H
#define OS_MEMORY_TENANTS_H

#include "interface/resource.h"
#include "ledger.h"

typedef struct tenant {
    struct tenant *next;
    os_memory_t *memory;
    size_t calls;    /* allocations under way, which keep it a tenant */
    size_t blocks;   /* from the store, if it is not direct: it may not count them itself */
    ledger_t ledger; /* of those blocks, if it cannot tell its own */
} tenant_t;

/* The first default. The core's is weak, and `os-memory-malloc` may have one of its own. */
os_memory_t *os_memory_create_first_default(void);

/* Until there is a first default, any resource can be made it. */
bool os_memory_tenants_have_first(void);
void os_memory_tenants_set_first(os_memory_t *memory);

/* The default's entry. The first default is set up, if this is its first use. */
tenant_t *os_memory_tenants_current(void);

/* The tenant that an address belongs to; failing that, the first default. */
tenant_t *os_memory_tenants_owner_of(const void *block);

/* Lets go of the tenants that hold nothing, and opens or closes the shortcut. */
void os_memory_tenants_review(void);

/* A resource that lacks either slot gets a record before each block that the store takes. */
static inline bool needs_records(const os_memory_t *memory)
{
    const os_memory_vtable_t *vtable = (const os_memory_vtable_t *)memory->calls;
    return is_direct(memory) ? !is_direct_with_sizes(memory)
                             : !(vtable->owns && vtable->usable_size);
}

static inline bool needs_ledger(const os_memory_t *memory)
{
    return !is_direct(memory) && !((const os_memory_vtable_t *)memory->calls)->owns;
}

#endif
