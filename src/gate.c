/* See gate.h. */
#include "gate.h"

#include "pile.h"

static const gate_t plain_gate = {.deallocate = os_memory_gate_deallocate,
                                  .resize = os_memory_gate_resize};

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
    return acquire(memory, hold, 1, inner == hold->locks[0] ? NULL : inner);
}

void os_memory_gate_release(const hold_t *hold)
{
    release(hold, 2);
}

void os_memory_gate_leave(os_memory_t *memory, const hold_t *hold)
{
    os_memory_error_t fault = (os_memory_error_t)memory->fault;
    const void *address = memory->fault_address;
    memory->fault = OS_MEMORY_ERROR_NONE;
    release(hold, 2);
    if (fault)
        os_memory_raise(memory, fault, address);
}

/* Whether deallocating block would be misuse, as far as the resource can tell. */
static bool is_dead(os_memory_t *memory, void *block)
{
    if (!memory->calls->resize)
        return false;
    return os_memory_gate_resize(memory, block, SIZE_MAX, SIZE_MAX) == 0;
}

void os_memory_gate_reclaim(os_memory_t *memory)
{
    hold_t hold;
    if (memory->gate && memory->gate->reclaim)
        memory->gate->reclaim(memory);
    if (!is_piled(&memory->deferred) || !os_memory_gate_enter(memory, &hold))
        return;
    void *block = take_pile(&memory->deferred);
    os_memory_gate_leave(memory, &hold);
    /* A block that was deferred twice has made the pile a circle. */
    while (block && !is_dead(memory, block)) {
        void *next = next_in_pile(block);
        os_memory_gate_deallocate(memory, block, 0, 0);
        block = next;
    }
}

void *os_memory_gate_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    if (!is_alignment(alignment))
        return NULL;
    for (bool retried = false;; retried = true) {
        hold_t hold;
        void *block = NULL;
        os_memory_gate_reclaim(memory);
        if (!os_memory_gate_enter(memory, &hold))
            return NULL;
        if (bytes <= MOST_BYTES)
            block = memory->calls->allocate(memory, larger(bytes, 1), larger(alignment, GRANULE));
        os_memory_out_of_memory_handler_t *handler = memory->out_of_memory;
        os_memory_gate_leave(memory, &hold);
        if (block || retried || !handler || !handler(memory, bytes, alignment))
            return block;
    }
}

void os_memory_gate_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    hold_t hold;
    if (!block || !os_memory_gate_enter(memory, &hold))
        return;
    size_t chunks = memory->allocated_chunks;
    call_deallocate(memory, block, bytes, alignment ? larger(alignment, GRANULE) : 0);
    if (chunks && !memory->allocated_chunks)
        tell_emptied(memory);
    os_memory_gate_leave(memory, &hold);
}

static void deallocate_unsized(os_memory_t *memory, void *block)
{
    os_memory_gate_deallocate(memory, block, 0, 0);
}

size_t os_memory_gate_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    hold_t hold;
    if (!os_memory_gate_enter(memory, &hold))
        return 0;
    size_t bytes = old_bytes;
    const os_memory_vtable_t *vtable = (const os_memory_vtable_t *)memory->calls;
    if (memory->calls->resize)
        bytes = memory->calls->resize(memory, block, old_bytes, new_bytes);
    else if (vtable->usable_size && !(bytes = vtable->usable_size(memory, block)))
        os_memory_report(memory, OS_MEMORY_ERROR_BAD_POINTER, block);
    os_memory_gate_leave(memory, &hold);
    return bytes;
}

void os_memory_gate_install(os_memory_t *memory, const gate_t *gate)
{
    if (!memory->gate) {
        memory->entry = (struct os_memory_entry_s){os_memory_gate_allocate, deallocate_unsized};
        memory->gate = &plain_gate;
    }
    if (gate)
        memory->gate = gate;
    memory->seal = seal_of(memory);
}

bool os_memory_gate_is_intact(const os_memory_t *memory)
{
    if (!is_sealed(memory))
        return false;
    if (memory->gate)
        return memory->entry.allocate == os_memory_gate_allocate &&
               memory->entry.deallocate_unsized == deallocate_unsized;
    return memory->entry.deallocate_unsized == memory->calls->deallocate_unsized &&
           (memory->entry.allocate == memory->calls->allocate ||
            memory->entry.allocate == os_memory_gate_allocate);
}
