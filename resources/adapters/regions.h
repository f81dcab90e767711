/* The private side of the regions adapter. */
#ifndef OS_MEMORY_PRIVATE_REGIONS_H
#define OS_MEMORY_PRIVATE_REGIONS_H

#include <os/memory/regions.h>

#include "interface/upstream.h"

typedef struct MAY_ALIAS view {
    os_memory_adapter_t adapter;
    struct view *set;          /* the view that has the list */
    os_memory_region_t *first; /* by ascending size, so that an inner one comes before its outer */
    size_t peak_bytes;
    uint32_t capabilities;
} view_t;

_Static_assert(sizeof(view_t) <= sizeof(os_memory_regions_t), "the storage fits");

static inline uint32_t all_capabilities_of(const os_memory_region_t *region)
{
    uint32_t all = 0;
    for (size_t priority = 0; priority < OS_MEMORY_PRIORITIES; priority++)
        all |= region->capabilities[priority];
    return all;
}

/* The allocate slot, for another mask than the view's own. */
void *os_memory_regions_allocate(view_t *view, uint32_t capabilities, size_t bytes,
                                 size_t alignment);

#endif
