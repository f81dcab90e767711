/* See gate.h. */
#include "gate.h"

#include "pile.h"
#include "reallocate.h"

static const gate_t plain_gate = {.reallocate = os_memory_gate_reallocate,
                                  .deallocate = os_memory_gate_deallocate};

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

/* One call of a slot, from the application or from a slot of the resource that is its caller. */
typedef struct {
    os_memory_t *caller;
    call_t call;
    hold_t hold;
    bool is_gate_borrowed;
} visit_t;

static visit_t visit_from(os_memory_t *caller)
{
    return (visit_t){.caller = caller,
                     .call = as_adapter(caller) ? as_adapter(caller)->call : (call_t){0}};
}

static bool begin(os_memory_t *memory, visit_t *visit)
{
    if (!os_memory_gate_enter(memory, &visit->hold))
        return false;
    if (as_adapter(memory))
        as_adapter(memory)->call = visit->call;
    /* Only a resource with a gate holds back what it reports. */
    if ((visit->is_gate_borrowed = visit->caller && !memory->gate))
        memory->gate = &plain_gate;
    return true;
}

static void end(os_memory_t *memory, const visit_t *visit)
{
    os_memory_error_t fault =
        visit->caller ? (os_memory_error_t)memory->fault : OS_MEMORY_ERROR_NONE;
    const void *address = memory->fault_address;
    if (fault)
        memory->fault = OS_MEMORY_ERROR_NONE;
    if (visit->is_gate_borrowed)
        memory->gate = NULL;
    os_memory_gate_leave(memory, &visit->hold);
    if (fault)
        os_memory_report(visit->caller, fault, address);
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                       visit_t visit)
{
    if (!block || !begin(memory, &visit))
        return;
    size_t chunks = memory->allocated_chunks;
    call_deallocate(memory, block, bytes, alignment ? larger(alignment, GRANULE) : 0);
    if (chunks && !memory->allocated_chunks)
        tell_emptied(memory);
    end(memory, &visit);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                     visit_t visit)
{
    if (!begin(memory, &visit))
        return 0;
    size_t bytes = old_bytes;
    const os_memory_vtable_t *vtable = (const os_memory_vtable_t *)memory->calls;
    if (memory->calls->resize)
        bytes = memory->calls->resize(memory, block, old_bytes, new_bytes);
    else if (vtable->usable_size && !(bytes = vtable->usable_size(memory, block)))
        os_memory_report(memory, OS_MEMORY_ERROR_BAD_POINTER, block);
    end(memory, &visit);
    return bytes;
}

/* False if a lock refused the caller. */
static bool allocate(os_memory_t *memory, void **block, size_t bytes, size_t alignment,
                     visit_t visit)
{
    *block = NULL;
    os_memory_gate_reclaim(memory);
    if (!begin(memory, &visit))
        return false;
    if (bytes <= MOST_BYTES)
        *block = memory->calls->allocate(memory, larger(bytes, 1), larger(alignment, GRANULE));
    end(memory, &visit);
    return true;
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
    /* A block that was deferred twice has made the pile a circle, and is dead when it comes again.
     */
    while (block && resize(memory, block, SIZE_MAX, SIZE_MAX, (visit_t){0})) {
        void *next = lift_from_pile(block);
        deallocate(memory, block, 0, 0, (visit_t){0});
        block = next;
    }
}

/* Calls the first out-of-memory handler down a stack of adapters. True for one more try. */
static bool ask_for_room(os_memory_t *memory, size_t bytes, size_t alignment)
{
    for (; memory; memory = upstream_of(memory)) {
        os_memory_out_of_memory_handler_t *handler =
            __atomic_load_n(&memory->out_of_memory, __ATOMIC_RELAXED);
        if (handler)
            return handler(memory, bytes, alignment);
    }
    return false;
}

void *os_memory_gate_allocate_for(os_memory_t *memory, size_t bytes, size_t alignment, call_t call)
{
    void *block = NULL;
    if (is_alignment(alignment) &&
        allocate(memory, &block, bytes, alignment, (visit_t){.call = call}) && !block &&
        ask_for_room(memory, bytes, alignment))
        allocate(memory, &block, bytes, alignment, (visit_t){.call = call});
    return block;
}

__attribute__((noinline)) void *os_memory_gate_allocate(os_memory_t *memory, size_t bytes,
                                                        size_t alignment)
{
    return os_memory_gate_allocate_for(memory, bytes, alignment, (call_t){.site = CALL_SITE});
}

void os_memory_gate_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                               const void *site)
{
    deallocate(memory, block, bytes, alignment, (visit_t){.call.site = site});
}

static void deallocate_unsized(os_memory_t *memory, void *block)
{
    os_memory_gate_deallocate(memory, block, 0, 0, CALL_SITE);
}

size_t os_memory_gate_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                             const void *site)
{
    return resize(memory, block, old_bytes, new_bytes, (visit_t){.call.site = site});
}

void *os_memory_gate_reallocate(os_memory_t *memory, void *block, size_t old_bytes,
                                size_t new_bytes, size_t alignment, const void *site)
{
    size_t kept = 0;
    if (block) {
        size_t wanted = wanted_in_place(block, new_bytes, alignment);
        kept = os_memory_gate_resize(memory, block, old_bytes, wanted, site);
        if (!kept)
            return NULL;
        if (kept >= wanted)
            return block;
    }
    void *moved = os_memory_gate_allocate_for(memory, new_bytes, alignment, (call_t){site, block});
    if (moved && block) {
        carry_over(moved, block, kept, old_bytes, new_bytes);
        os_memory_gate_deallocate(memory, block, old_bytes, alignment, site);
    }
    return moved;
}

void *os_memory_upstream_allocate(os_memory_t *caller, os_memory_t *upstream, size_t bytes,
                                  size_t alignment)
{
    void *block;
    allocate(upstream, &block, bytes, alignment, visit_from(caller));
    return block;
}

void os_memory_upstream_deallocate(os_memory_t *caller, os_memory_t *upstream, void *block,
                                   size_t bytes, size_t alignment)
{
    deallocate(upstream, block, bytes, alignment, visit_from(caller));
}

size_t os_memory_upstream_resize(os_memory_t *caller, os_memory_t *upstream, void *block,
                                 size_t old_bytes, size_t new_bytes)
{
    return resize(upstream, block, old_bytes, new_bytes, visit_from(caller));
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
