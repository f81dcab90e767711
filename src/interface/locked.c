/* A heap with a lock of its own: acquire, call, release. */
#include "locked.h"

#include "section.h"

/* Whatever can give a resource another dispatch brings this into the program. */
OS_MEMORY_REFER_WEAKLY(os_memory_set_lock_on_other)

INLINED void release(const os_memory_t *memory, uintptr_t state)
{
    memory->lock->release(memory->lock->context, state);
}

/* A heap reports nothing but the block that it was given. */
HOT void release_and_report(os_memory_t *memory, uintptr_t state, const void *block)
{
    uintptr_t error = take_error(memory);
    release(memory, state);
    if (unlikely(error))
        os_memory_raise(memory, (os_memory_error_t)error, block);
}

HOT uintptr_t acquire(os_memory_t *memory)
{
    uintptr_t state = memory->lock->acquire(memory->lock->context);
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        os_memory_raise(memory, OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
    return state;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    uintptr_t state = acquire(memory);
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return NULL;
    void *block = memory->vtable->allocate(memory, bytes, alignment);
    release(memory, state);
    return block;
}

static void deallocate_unsized(os_memory_t *memory, void *block)
{
    uintptr_t state;
    if (unlikely(!block || (state = acquire(memory)) == OS_MEMORY_LOCK_REFUSED))
        return;
    memory->vtable->deallocate_unsized(memory, block);
    release_and_report(memory, state, block);
}

void os_memory_locked_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    uintptr_t state;
    if (!block || (state = acquire(memory)) == OS_MEMORY_LOCK_REFUSED)
        return;
    memory->vtable->deallocate(memory, block, bytes, alignment);
    release_and_report(memory, state, block);
}

static size_t resize(os_memory_t *memory, void *block, size_t argument, size_t new_bytes,
                     sizing_slot_t *slot)
{
    uintptr_t state = acquire(memory);
    if (state == OS_MEMORY_LOCK_REFUSED)
        return 0;
    size_t bytes = slot(memory, block, argument, new_bytes);
    release_and_report(memory, state, block);
    return bytes;
}

const dispatch_t os_memory_locked_dispatch = {
    .allocate = allocate, .deallocate_unsized = deallocate_unsized, .resize = resize};

/* It is here, and does no more, so that the lock on a heap links nothing else. */
void os_memory_set_lock(os_memory_t *memory, const os_memory_lock_t *lock)
{
    const dispatch_t *dispatch = memory->dispatch;
    if (dispatch && dispatch != &os_memory_locked_dispatch) {
        os_memory_set_lock_on_other(memory, lock);
        return;
    }
    if (dispatch) {
        uintptr_t state = acquire(memory);
        if (state == OS_MEMORY_LOCK_REFUSED)
            return;
        release_and_report(memory, state, NULL);
    }
    const os_memory_vtable_t *vtable = memory->vtable;
    struct os_memory_entry_s entry = {vtable->allocate, vtable->deallocate_unsized,
                                      memory->entry.mode & WANTS_DETAILS};
    dispatch = NULL;
    if (lock) {
        dispatch = &os_memory_locked_dispatch;
        entry = (struct os_memory_entry_s){dispatch->allocate, dispatch->deallocate_unsized,
                                           entry.mode + LOCKED};
    }
    memory->dispatch = dispatch;
    memory->lock = lock;
    if (!memory->deferred)
        memory->entry.allocate = entry.allocate;
    memory->entry.deallocate = entry.deallocate;
    memory->entry.mode =
        with_checksum(entry.mode, vtable, (uintptr_t)lock + (uintptr_t)memory->name);
}
