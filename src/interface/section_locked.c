/*
 * As section.c, once the first default has been given a lock of its own: that comes first. Only a
 * program that has both a default and a call of os_memory_set_lock() links this.
 */
#include "lock.h"
#include "section.h"

typedef struct {
    uintptr_t own, section;
} states_t;

HOT void release_own(os_memory_t *memory, uintptr_t state)
{
    memory->lock->release(memory->lock->context, state);
}

HOT bool enter(os_memory_t *memory, states_t *states)
{
    states->own = OS_MEMORY_LOCK_REFUSED;
    if (likely(!(mode_of(memory) & LOCKED)) ||
        (states->own = memory->lock->acquire(memory->lock->context)) != OS_MEMORY_LOCK_REFUSED) {
        if (likely((states->section = os_memory_port_enter()) != OS_MEMORY_LOCK_REFUSED))
            return true;
        if (states->own != OS_MEMORY_LOCK_REFUSED)
            release_own(memory, states->own);
    }
    os_memory_raise(memory, OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
    return false;
}

HOT void leave(os_memory_t *memory, const states_t *states, const void *block)
{
    uintptr_t error = block ? take_error(memory) : 0;
    os_memory_port_leave(states->section);
    if (unlikely(states->own != OS_MEMORY_LOCK_REFUSED))
        release_own(memory, states->own);
    if (unlikely(error))
        os_memory_raise(memory, (os_memory_error_t)error, block);
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    states_t states;
    if (!enter(memory, &states))
        return NULL;
    void *block = memory->vtable->allocate(memory, bytes, alignment);
    leave(memory, &states, NULL);
    return block;
}

static void deallocate(os_memory_t *memory, void *block)
{
    states_t states;
    if (block && enter(memory, &states)) {
        memory->vtable->deallocate_unsized(memory, block);
        leave(memory, &states, block);
    }
}

static size_t resize(os_memory_t *memory, void *block, size_t argument, size_t new_bytes,
                     sizing_slot_t *slot)
{
    states_t states;
    if (!enter(memory, &states))
        return 0;
    size_t bytes = slot(memory, block, argument, new_bytes);
    leave(memory, &states, block);
    return bytes;
}

const dispatch_t os_memory_section_locked_dispatch = {
    .allocate = allocate, .deallocate_unsized = deallocate, .resize = resize};

void os_memory_set_lock_on_other(os_memory_t *memory, const os_memory_lock_t *lock)
{
    if (as_full(memory->dispatch)) {
        as_full(memory->dispatch)->set_lock(memory, lock);
        return;
    }
    states_t states;
    const os_memory_lock_t *old = memory->lock;
    if (!enter(memory, &states))
        return;
    store_word(memory->lock, lock);
    store_word(memory->dispatch, &os_memory_section_locked_dispatch);
    store_word(memory->entry.deallocate, deallocate);
    if (!load_word(memory->deferred))
        store_word(memory->entry.allocate, allocate);
    set_mode(memory, is_own_lock(lock) ? IN_SECTION | LOCKED : IN_SECTION);
    tell_observer(memory, RECONFIGURED);
    os_memory_port_leave(states.section);
    if (states.own != OS_MEMORY_LOCK_REFUSED)
        old->release(old->context, states.own);
}
