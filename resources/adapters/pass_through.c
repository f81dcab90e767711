/* See pass_through.h. */
#include "pass_through.h"

#include "interface/statistics.h"

bool os_memory_pass_owns(os_memory_t *memory, const void *address)
{
    return os_memory_owns(upstream_of(memory), address);
}

bool os_memory_pass_find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    return os_memory_find_extent(memory, upstream_of(memory), address, extent);
}

void os_memory_pass_reset(os_memory_t *memory)
{
    os_memory_reset_for(memory, upstream_of(memory));
}

bool os_memory_pass_move_end(os_memory_t *memory, void *end, void *new_end)
{
    return os_memory_move_end_for(memory, upstream_of(memory), end, new_end);
}

size_t os_memory_pass_grow_back(os_memory_t *memory, void *block, size_t alignment,
                                size_t new_bytes)
{
    hold_t hold;
    os_memory_t *upstream = upstream_of(memory);
    if (!upstream->vtable->grow_back || !os_memory_enter(&hold, memory, upstream))
        return 0;
    size_t bytes_before = allocated_bytes(upstream);
    size_t back_bytes = upstream->vtable->grow_back(upstream, block, alignment, new_bytes);
    os_memory_leave_upstream(&hold, bytes_before);
    return back_bytes;
}

os_memory_statistics_t os_memory_pass_get_counters(os_memory_t *memory)
{
    return os_memory_get_counters(upstream_of(memory));
}

void os_memory_pass_reset_peak(os_memory_t *memory)
{
    os_memory_reset_peak(upstream_of(memory));
}
