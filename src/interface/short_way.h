/*
 * Calls for a front end whose resource is locked by the critical section: enter, call the slot,
 * leave. That is what `malloc` does. Anything unusual is declined, and left to the ordinary call.
 */
#ifndef OS_MEMORY_SHORT_WAY_H
#define OS_MEMORY_SHORT_WAY_H

#include "lock.h"
#include "section.h"

/* The section is held. */
INLINED bool takes_only_the_section(const os_memory_t *memory)
{
    return likely(memory->lock == &os_memory_critical_section) && likely(is_direct(memory->vtable));
}

/* False, with nothing changed or reported, for misuse and for a block that needs a full call. */
INLINED bool deallocate_shortly_to(os_memory_t *memory, void *block)
{
    memory->vtable->deallocate_unsized(memory, block);
    return likely(!take_error(memory));
}

/* As os_memory_allocate_at() at the default alignment, on any resource. */
INLINED void *allocate_shared(os_memory_t *memory, size_t bytes, const void *site)
{
    uintptr_t state = os_memory_port_enter();
    if (likely(state != OS_MEMORY_LOCK_REFUSED)) {
        void *block = NULL;
        if (takes_only_the_section(memory) && likely(!load_word(memory->deferred))) {
            if (mode_of(memory) & ADAPTER)
                ((os_memory_adapter_t *)memory)->site = site;
            block = memory->vtable->allocate(memory, bytes, 0);
        }
        os_memory_port_leave(state);
        if (likely(block))
            return block;
    }
    return os_memory_allocate_detailed(memory, bytes, 0, site);
}

/* Deallocates a block of any resource. If false, the caller is to make the ordinary call. */
INLINED bool try_deallocate_shared(os_memory_t *memory, void *block)
{
    uintptr_t state = os_memory_port_enter();
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return false;
    bool is_done = takes_only_the_section(memory) && deallocate_shortly_to(memory, block);
    if (unlikely(!memory->allocated_chunks) && is_done)
        tell_observer(memory, EMPTIED);
    os_memory_port_leave(state);
    return is_done;
}

#endif
