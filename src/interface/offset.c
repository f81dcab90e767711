/* See offset.h. */
#include "offset.h"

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

void *os_memory_call_allocate_offset(os_memory_t *memory, const request_t *request, size_t offset)
{
    if (!(mode_of(memory) & ADAPTER))
        return allocate_on_heap(memory, request, offset);
    ((os_memory_adapter_t *)memory)->offset = offset;
    void *block = os_memory_call_allocate(memory, request);
    ((os_memory_adapter_t *)memory)->offset = 0;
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
    void *block = os_memory_call_allocate_offset(memory, &request, offset);
    os_memory_leave(&hold);
    return block;
}
