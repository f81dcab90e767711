/*
 * The free store: what `malloc` and its kin are a skin over. It allocates from the default, and
 * returns each block to the resource that it came from.
 */
#ifndef OS_MEMORY_FREE_STORE_H
#define OS_MEMORY_FREE_STORE_H

#include <os/memory/port.h>

#include "pile.h"
#include "resource.h"
#include "store_calls.h"

/*
 * The default, while the critical section is all that a call on it needs; else NULL. It is then a
 * direct resource with no lock of its own, and cannot mistake another tenant's block for its own.
 */
extern os_memory_t *os_memory_store_shortcut;

/* Blocks that were deferred to the store. */
extern pile_t os_memory_store_deferred;

/* The long way, which has the last word where the shortcut is closed or fails. */
void *os_memory_store_allocate_slowly(size_t bytes, size_t alignment, const void *site);
void os_memory_store_deallocate_slowly(void *block, size_t bytes, size_t alignment,
                                       const void *site);

void os_memory_store_reclaim(void);

static inline os_memory_t *get_shortcut(void)
{
    return __atomic_load_n(&os_memory_store_shortcut, __ATOMIC_RELAXED);
}

static inline void set_shortcut(os_memory_t *memory)
{
    __atomic_store_n(&os_memory_store_shortcut, memory, __ATOMIC_RELAXED);
}

HOT void *allocate_by_shortcut(size_t bytes)
{
    uintptr_t state = os_memory_port_enter();
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return NULL;
    os_memory_t *memory = get_shortcut();
    void *block = likely(memory) ? memory->calls->allocate(memory, bytes, 0) : NULL;
    os_memory_port_leave(state);
    return block;
}

HOT bool deallocate_by_shortcut(void *block)
{
    uintptr_t state = os_memory_port_enter();
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return false;
    os_memory_t *memory = get_shortcut();
    if (likely(memory)) {
        memory->calls->deallocate_unsized(memory, block);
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
