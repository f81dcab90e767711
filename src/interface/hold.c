/* Taking and releasing a resource's locks. See gate.h. */
#include "gate.h"
#include "watch.h"

static void release(const hold_t *hold, size_t taken)
{
    while (taken--)
        if (hold->locks[taken])
            hold->locks[taken]->release(hold->locks[taken]->context, hold->states[taken]);
}

static bool acquire(os_memory_t *memory, hold_t *hold, size_t taken, const os_memory_lock_t *lock)
{
    hold->locks[taken] = lock;
    hold->states[taken] = lock ? lock->acquire(lock->context) : 0;
    if (hold->states[taken] != OS_MEMORY_LOCK_REFUSED)
        return true;
    release(hold, taken);
    os_memory_raise(memory, OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
    return false;
}

bool os_memory_gate_enter(os_memory_t *memory, hold_t *hold)
{
    if (!acquire(memory, hold, 0, memory->lock))
        return false;
    const os_memory_lock_t *inner = memory->gate ? memory->gate->inner_lock : NULL;
    if (!acquire(memory, hold, 1, inner == hold->locks[0] ? NULL : inner))
        return false;
    begin_unwatched();
    return true;
}

void os_memory_gate_release(const hold_t *hold)
{
    end_unwatched();
    release(hold, 2);
}

void os_memory_gate_leave(os_memory_t *memory, const hold_t *hold)
{
    os_memory_error_t fault = take_fault(memory);
    const void *address = memory->fault_address;
    os_memory_gate_release(hold);
    if (fault)
        os_memory_raise(memory, fault, address);
}

static bool has_lock(const os_memory_t *memory)
{
    const gate_t *gate = gate_of(memory);
    return memory->lock || (gate && gate->inner_lock);
}

bool os_memory_gate_enter_from(os_memory_t *top, os_memory_t *memory, hold_t *hold)
{
    os_memory_t *keeper = memory;
    for (; top != memory && !has_lock(memory); top = upstream_of(top))
        if (has_lock(top))
            keeper = top;
    return os_memory_gate_enter(keeper, hold);
}

bool os_memory_gate_enter_warily(os_memory_t *top, os_memory_t *memory, hold_t *hold)
{
    if (!os_memory_gate_is_intact(top) || !os_memory_gate_enter_from(top, memory, hold))
        return false;
    if (!memory->fault)
        return true;
    os_memory_gate_release(hold);
    return false;
}
