/* See stray.h. */
#include "stray.h"

#include "interface/walk.h"

bool os_memory_is_free_below(os_memory_t *adapter, const void *address)
{
    hold_t hold;
    os_memory_t *upstream = upstream_of(adapter);
    if (!upstream || (uintptr_t)address % GRANULE || !os_memory_lock(&hold, adapter, upstream))
        return false;
    os_memory_chunk_t chunk = os_memory_find_chunk(upstream, address, 1);
    bool is_free = chunk.block ? !chunk.allocated : os_memory_is_free_below(upstream, address);
    os_memory_unlock(&hold);
    return is_free;
}
