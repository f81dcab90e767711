/* An adapter's calls on its upstream: see os/memory/vtable.h. */
#include "upstream.h"

#include "call.h"

void os_memory_leave_upstream(hold_t *hold, size_t bytes_before)
{
    os_memory_t *upstream = hold->memory;
    ((os_memory_adapter_t *)hold->caller)->charged_bytes =
        has_trait(upstream, PASSES_THROUGH) ? ((os_memory_adapter_t *)upstream)->charged_bytes
                                            : (ptrdiff_t)(allocated_bytes(upstream) - bytes_before);
    os_memory_leave(hold);
}

bool os_memory_takes_offsets(const os_memory_t *memory)
{
    while (has_trait(memory, KEEPS_ADDRESSES))
        memory = upstream_of(memory);
    return has_trait(memory, TAKES_OFFSETS) || os_memory_rare_slots(memory)->drop_front;
}

/* A heap is asked for enough to hold the block wherever that comes to lie, and gets the rest back.
 */
ASIDE void *allocate_on_heap(os_memory_t *heap, const request_t *request, size_t offset)
{
    const os_memory_vtable_t *vtable = heap->vtable;
    size_t peak_bytes = heap->peak_bytes;
    size_t alignment = request->alignment;
    size_t bytes = offset + in_whole_lines(request->bytes - offset, alignment);
    void *block = vtable->allocate(heap, bytes + alignment + GRANULE, 2 * GRANULE);
    if (!block) { /* The hole that such a block has left may still be there. */
        block = vtable->allocate(heap, bytes, GRANULE);
        if (!block || are_multiples((uintptr_t)block + offset, alignment))
            return block;
        call_deallocate_slot(heap, block, 0, 0);
        block = NULL;
    } else {
        size_t gap = gap_to((uintptr_t)block + offset, alignment);
        gap += gap == GRANULE ? alignment : 0;
        if (gap)
            os_memory_rare_slots(heap)->drop_front(heap, block, gap);
        vtable->resize(heap, block = advance(block, gap), 0, bytes);
    }
    set_peak(heap, peak_bytes);
    return block;
}

static void *allocate_at_offset(os_memory_t *upstream, const request_t *request, size_t offset)
{
    if (!(mode_of(upstream) & ADAPTER))
        return allocate_on_heap(upstream, request, offset);
    ((os_memory_adapter_t *)upstream)->offset = offset;
    void *block = os_memory_call_allocate(upstream, request);
    ((os_memory_adapter_t *)upstream)->offset = 0;
    return block;
}

void *os_memory_upstream_allocate(os_memory_adapter_t *adapter, os_memory_t *upstream, size_t bytes,
                                  size_t alignment)
{
    hold_t hold;
    if (!is_alignment(alignment) || !os_memory_enter_reclaimed(&hold, &adapter->memory, upstream))
        return NULL;
    size_t bytes_before = allocated_bytes(upstream);
    paused_call_t call = pause_call(adapter);
    request_t request = {bytes, alignment, call.site, call.moving};
    void *block = call.offset ? allocate_at_offset(upstream, &request, call.offset)
                              : os_memory_call_allocate(upstream, &request);
    resume_call(adapter, call);
    if (!block)
        os_memory_note_failure(upstream);
    os_memory_leave_upstream(&hold, bytes_before);
    return block;
}

void *os_memory_allocate_offset(os_memory_t *memory, size_t bytes, size_t alignment, size_t offset,
                                const void *site)
{
    hold_t hold;
    if (offset % GRANULE || !is_alignment(alignment) ||
        add_sizes(bytes, alignment) > MOST_DROPPING_BYTES || !os_memory_takes_offsets(memory) ||
        !os_memory_enter_reclaimed(&hold, NULL, memory))
        return NULL;
    request_t request = {larger(bytes, 2 * GRANULE), alignment, site, NULL};
    void *block = allocate_at_offset(memory, &request, offset);
    os_memory_leave(&hold);
    return block;
}

void os_memory_upstream_deallocate(os_memory_adapter_t *adapter, os_memory_t *upstream, void *block,
                                   size_t bytes, size_t alignment)
{
    hold_t hold;
    if (block && os_memory_enter(&hold, &adapter->memory, upstream)) {
        os_memory_call_deallocate(upstream, block, bytes, alignment, adapter->site);
        os_memory_leave(&hold);
    }
}

size_t os_memory_upstream_resize(os_memory_adapter_t *adapter, os_memory_t *upstream, void *block,
                                 size_t old_bytes, size_t new_bytes)
{
    hold_t hold;
    if (!os_memory_enter_reclaimed(&hold, &adapter->memory, upstream))
        return 0;
    size_t bytes_before = allocated_bytes(upstream);
    size_t bytes = os_memory_call_resize(upstream, block, old_bytes, new_bytes, adapter->site);
    os_memory_leave_upstream(&hold, bytes_before);
    return bytes;
}

void os_memory_finish_on_plain(os_memory_t *caller, os_memory_t *upstream)
{
    os_memory_report(caller, (os_memory_error_t)take_error(upstream), upstream->pending_address);
}
