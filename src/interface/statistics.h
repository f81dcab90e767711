/* The statistics that need no search, and the rest in bounded steps. */
#ifndef OS_MEMORY_STATISTICS_H
#define OS_MEMORY_STATISTICS_H

#include "resource.h"

/* Those that a resource has counted itself. */
static inline os_memory_statistics_t own_counters_of(const os_memory_t *memory)
{
    return (os_memory_statistics_t){
        .total_bytes = memory->total_bytes,
        .allocated_bytes = allocated_bytes(memory),
        .free_bytes = memory->total_bytes ? memory->total_bytes - allocated_bytes(memory) : 0,
        .peak_bytes = larger(memory->peak_bytes, allocated_bytes(memory)), /* it may lag */
        .allocated_chunks = memory->allocated_chunks,
    };
}

/* Any resource's. Its lock is held. */
static inline os_memory_statistics_t counters_of(os_memory_t *memory)
{
    return ADAPTER_SLOT(memory, get_counters) ? memory->vtable->adapter->get_counters(memory)
                                              : own_counters_of(memory);
}

/* The same, under a hold of its own. */
os_memory_statistics_t os_memory_get_counters(os_memory_t *memory);

/* Those of an adapter whose total is what it has allocated, what it holds back, and upstream's
 * room. */
static inline os_memory_statistics_t counters_with_share(os_memory_t *memory, size_t held_bytes)
{
    os_memory_statistics_t upstream = os_memory_get_counters(upstream_of(memory));
    os_memory_statistics_t counters = own_counters_of(memory);
    if (upstream.total_bytes) {
        counters.free_bytes = upstream.free_bytes + held_bytes;
        counters.total_bytes = counters.allocated_bytes + counters.free_bytes;
    }
    return counters;
}

/* The fewest free bytes that there have been. */
static inline size_t least_free_bytes(os_memory_statistics_t statistics)
{
    return statistics.total_bytes - smaller(statistics.peak_bytes, statistics.total_bytes);
}

#endif
