/*
 * The first default, while it is a heap with no lock or handler and has not been swapped: enter the
 * critical section, call, leave. Most firmware links no other dispatch.
 */
#include "section.h"

#include "lock.h"

bool (*os_memory_observer)(os_memory_t *memory, observed_t event);

HOT uintptr_t enter(os_memory_t *memory)
{
    uintptr_t state = os_memory_port_enter();
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        os_memory_raise(memory, OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
    return state;
}

HOT void leave_and_report(os_memory_t *memory, uintptr_t state, const void *block)
{
    uintptr_t error = take_error(memory);
    os_memory_port_leave(state);
    if (unlikely(error))
        os_memory_raise(memory, (os_memory_error_t)error, block);
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    uintptr_t state = enter(memory);
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return NULL;
    void *block = memory->vtable->allocate(memory, bytes, alignment);
    os_memory_port_leave(state);
    return block;
}

static void deallocate(os_memory_t *memory, void *block)
{
    uintptr_t state;
    if (unlikely(!block || (state = enter(memory)) == OS_MEMORY_LOCK_REFUSED))
        return;
    memory->vtable->deallocate_unsized(memory, block);
    leave_and_report(memory, state, block);
}

static size_t resize(os_memory_t *memory, void *block, size_t argument, size_t new_bytes,
                     sizing_slot_t *slot)
{
    uintptr_t state = enter(memory);
    if (state == OS_MEMORY_LOCK_REFUSED)
        return 0;
    size_t bytes = slot(memory, block, argument, new_bytes);
    leave_and_report(memory, state, block);
    return bytes;
}

const dispatch_t os_memory_section_dispatch = {
    .allocate = allocate, .deallocate_unsized = deallocate, .resize = resize};
