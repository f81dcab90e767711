/*
 * The free store: what `malloc` and its kin are a skin over. It allocates from the default, and
 * returns each block to the resource that it came from.
 */
#ifndef OS_MEMORY_FREE_STORE_H
#define OS_MEMORY_FREE_STORE_H

#include <os/memory/port.h>

#include "interface/pile.h"
#include "interface/resource.h"
#include "store_calls.h"

/*
 * The default and its calls, while the critical section is all that a call on it needs. It is then
 * a direct resource with no lock of its own, and cannot mistake another tenant's block for its own.
 */
typedef struct {
    void *(*allocate)(os_memory_t *memory, size_t bytes, size_t alignment); /* or a refusal */
    os_memory_t *memory;                                                    /* or NULL */
    void (*deallocate)(os_memory_t *memory, void *block);
} shortcut_t;

extern shortcut_t os_memory_store_shortcut;

/* Sends allocations the long way, until the tenants are next reviewed. Any context may call it. */
void os_memory_store_divert(void);

/* Blocks that were deferred to the store. */
extern pile_t os_memory_store_deferred;

/* The long way, which has the last word where the shortcut is closed or fails. */
void *os_memory_store_allocate_slowly(size_t bytes, size_t alignment, const void *site);
void os_memory_store_deallocate_slowly(void *block, size_t bytes, size_t alignment,
                                       const void *site);

void os_memory_store_reclaim(void);

HOT void *allocate_by_shortcut(size_t bytes)
{
    uintptr_t state = os_memory_port_enter();
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return NULL;
    shortcut_t *shortcut = &os_memory_store_shortcut;
    void *block =
        __atomic_load_n(&shortcut->allocate, __ATOMIC_RELAXED)(shortcut->memory, bytes, 0);
    os_memory_port_leave(state);
    return block;
}

HOT bool deallocate_by_shortcut(void *block)
{
    uintptr_t state = os_memory_port_enter();
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return false;
    os_memory_t *memory = os_memory_store_shortcut.memory;
    if (likely(memory)) {
        os_memory_store_shortcut.deallocate(memory, block);
        if (likely(!memory->fault)) {
            os_memory_port_leave(state);
            return true;
        }
        memory->fault = OS_MEMORY_ERROR_NONE;
    }
    os_memory_port_leave(state);
    return false;
}

/* Enters the critical section; false, with the misuse reported, if the port refuses. */
static inline bool enter_section(uintptr_t *state, const void *address)
{
    *state = os_memory_port_enter();
    if (*state != OS_MEMORY_LOCK_REFUSED)
        return true;
    os_memory_raise(NULL, OS_MEMORY_ERROR_IN_INTERRUPT, address);
    return false;
}

#endif
