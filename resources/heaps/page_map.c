/* See page_map.h. */
#include "page_map.h"

slot_t os_memory_size_class_find(const size_class_t *heap, const void *address)
{
    const region_t *region = os_memory_heap_region_of(&heap->tlsf.heap, address);
    if (!region || distance(region->first, address) < TAG_BYTES)
        return (slot_t){0};
    size_t offset = distance(block_of(region->first), address);
    size_t bytes = bytes_to_page(map_of(heap, region), 0, offset);
    return offset + bytes + sizeof(page_t) < bytes_of_region(region) ? slot_at(address, bytes)
                                                                     : (slot_t){0};
}
