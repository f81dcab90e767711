/* See gate.h. */
#include "gate.h"

#include "pile.h"
#include "reallocate.h"
#include "watch.h"
#include "words.h"

static const gate_t plain_gate = {.reallocate = os_memory_gate_reallocate,
                                  .deallocate = os_memory_gate_deallocate};

/* Only a resource with a gate holds back what it reports, so a quiet call lends it this one. */
static const gate_t lent_gate = {.reallocate = os_memory_gate_reallocate,
                                 .deallocate = os_memory_gate_deallocate};

/* One call of a slot, from the application or from a slot of the resource that is its caller. */
typedef struct {
    os_memory_t *caller;
    call_t call;
    bool is_quiet; /* Misuse is only noted in fault, and reported as the caller's. */
    /* Set on the way: */
    os_memory_error_t fault;
    hold_t hold;
    size_t allocated_bytes;
    refusal_t refusal;
} visit_t;

static visit_t visit_from(os_memory_t *caller)
{
    return (visit_t){.caller = caller,
                     .is_quiet = true,
                     .call = as_adapter(caller) ? as_adapter(caller)->call : (call_t){0}};
}

static bool begin(os_memory_t *memory, visit_t *visit)
{
    if (!os_memory_gate_enter(memory, &visit->hold))
        return false;
    adapter_t *adapter = as_adapter(memory);
    if (adapter) {
        adapter->call = visit->call;
        adapter->refusal = (refusal_t){0};
    }
    visit->allocated_bytes = allocated_bytes(memory);
    if (visit->is_quiet && !memory->gate)
        __atomic_store_n(&memory->gate, &lent_gate, __ATOMIC_RELAXED);
    return true;
}

static void end_quietly(os_memory_t *memory, visit_t *visit)
{
    visit->fault = take_fault(memory);
    const void *address = memory->fault_address;
    adapter_t *caller = as_adapter(visit->caller);
    if (caller) {
        caller->upstream_change = (ptrdiff_t)(allocated_bytes(memory) - visit->allocated_bytes);
        caller->refusal = visit->refusal;
    }
    if (memory->gate == &lent_gate)
        __atomic_store_n(&memory->gate, NULL, __ATOMIC_RELAXED);
    os_memory_gate_release(&visit->hold);
    if (visit->fault && visit->caller)
        os_memory_report(visit->caller, visit->fault, address);
}

static void end(os_memory_t *memory, visit_t *visit)
{
    visit->refusal = as_adapter(memory) ? as_adapter(memory)->refusal : (refusal_t){0};
    if (visit->is_quiet) {
        end_quietly(memory, visit);
        return;
    }
    os_memory_gate_leave(memory, &visit->hold);
    for (os_memory_t *top = memory; as_adapter(memory); memory = upstream_of(memory))
        if (adapter_slots_of(memory)->after_call)
            adapter_slots_of(memory)->after_call(top, memory);
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                       visit_t visit)
{
    if (!block || !begin(memory, &visit))
        return;
    size_t chunks = memory->allocated_chunks;
    call_deallocate_watched(memory, block, bytes, alignment ? larger(alignment, GRANULE) : 0);
    if (chunks && !memory->allocated_chunks)
        tell_emptied(memory);
    end(memory, &visit);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                     visit_t *visit)
{
    if (!begin(memory, visit))
        return 0;
    size_t bytes = old_bytes;
    const os_memory_vtable_t *vtable = (const os_memory_vtable_t *)memory->calls;
    if (memory->calls->resize)
        bytes = call_resize(memory, block, old_bytes, new_bytes);
    else if (vtable->usable_size && !(bytes = vtable->usable_size(memory, block)))
        os_memory_report(memory, OS_MEMORY_ERROR_BAD_POINTER, block);
    end(memory, visit);
    return bytes;
}

/* False if a lock refused the caller. */
static bool allocate(os_memory_t *memory, void **block, size_t bytes, size_t alignment,
                     visit_t *visit)
{
    *block = NULL;
    os_memory_gate_reclaim(memory);
    if (!begin(memory, visit))
        return false;
    if (bytes <= MOST_BYTES)
        *block = call_allocate(memory, larger(bytes, 1), larger(alignment, GRANULE));
    end(memory, visit);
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
    /* A block that was deferred twice has made the pile a circle, and comes again dead. */
    while (block && resize(memory, block, SIZE_MAX, SIZE_MAX, &(visit_t){0})) {
        void *next = lift_from_pile(block);
        deallocate(memory, block, 0, 0, (visit_t){0});
        block = next;
    }
}

/* Calls the first out-of-memory handler down a stack, as far as refuser. True for one more try. */
static bool ask_for_room(os_memory_t *memory, const os_memory_t *refuser, size_t bytes,
                         size_t alignment)
{
    for (; memory; memory = memory == refuser ? NULL : upstream_of(memory)) {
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
    visit_t visit = {.call = call};
    if (is_alignment(alignment) && allocate(memory, &block, bytes, alignment, &visit) && !block &&
        ask_for_room(memory, visit.refusal.by, bytes, alignment))
        allocate(memory, &block, bytes, alignment, &visit);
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
    return resize(memory, block, old_bytes, new_bytes, &(visit_t){.call.site = site});
}

void os_memory_gate_copy(os_memory_t *memory, void *to, const void *from, size_t bytes)
{
    if (is_words_only(memory, to) || is_words_only(memory, from))
        copy_words(to, from, bytes);
    else
        copy_bytes(to, from, bytes);
}

os_memory_error_t os_memory_verify(os_memory_t *memory, const void *block)
{
    visit_t visit = {.is_quiet = true};
    resize(memory, (void *)block, SIZE_MAX, SIZE_MAX, &visit);
    return visit.fault;
}

void *os_memory_gate_reallocate(os_memory_t *memory, void *block, size_t old_bytes,
                                size_t new_bytes, size_t alignment, const void *site)
{
    size_t kept = 0;
    if (block) {
        size_t wanted =
            can_keep(memory, block) ? wanted_in_place(block, new_bytes, alignment) : SIZE_MAX;
        kept = os_memory_gate_resize(memory, block, old_bytes, wanted, site);
        if (!kept)
            return NULL;
        if (kept >= wanted)
            return block;
    }
    void *moved = os_memory_gate_allocate_for(memory, new_bytes, alignment, (call_t){site, block});
    if (moved && block) {
        os_memory_gate_copy(memory, moved, block, bytes_to_carry(kept, old_bytes, new_bytes));
        os_memory_gate_deallocate(memory, block, old_bytes, alignment, site);
    }
    return moved;
}

void *os_memory_upstream_allocate(os_memory_t *caller, os_memory_t *upstream, size_t bytes,
                                  size_t alignment)
{
    void *block;
    visit_t visit = visit_from(caller);
    allocate(upstream, &block, bytes, alignment, &visit);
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
    visit_t visit = visit_from(caller);
    return resize(upstream, block, old_bytes, new_bytes, &visit);
}

void os_memory_gate_install(os_memory_t *memory, const gate_t *gate)
{
    if (!memory->gate) {
        memory->entry = (struct os_memory_entry_s){os_memory_gate_allocate, deallocate_unsized};
        memory->gate = &plain_gate;
    }
    if (gate)
        memory->gate = gate;
    reseal(memory);
}

static bool is_head_intact(const os_memory_t *memory)
{
    const gate_t *gate = gate_of(memory);
    if (gate == &lent_gate)
        gate = NULL;
    if (!memory->calls || memory->seal != seal_with(memory, gate))
        return false;
    if (gate)
        return memory->entry.allocate == os_memory_gate_allocate &&
               memory->entry.deallocate_unsized == deallocate_unsized;
    return memory->entry.deallocate_unsized == memory->calls->deallocate_unsized &&
           (memory->entry.allocate == memory->calls->allocate ||
            memory->entry.allocate == os_memory_gate_allocate);
}

bool os_memory_gate_is_intact(os_memory_t *memory)
{
    for (; memory; memory = upstream_of(memory))
        if (!is_head_intact(memory) || (as_adapter(memory) && as_adapter(memory)->upstream_seal !=
                                                                  (uintptr_t)upstream_of(memory)))
            return false;
    return true;
}
