/* The heaps behind heap_caps_*. Each has its record at its start, and is a region of one set. */
#ifndef OS_MEMORY_ESP_HEAPS_H
#define OS_MEMORY_ESP_HEAPS_H

#include <esp_heap_caps_init.h>

#include "adapters/regions.h"
#include "compat/foreign.h"
#include "interface/statistics.h"

/* Only whole words, as it may lie in memory that allows no less. */
typedef struct {
    os_memory_region_t region;
    /* The minimum free size goes by the heap's own peak, or by this if that is higher. */
    size_t least_peak_bytes;
    size_t earlier_peak_bytes; /* from before a local minimum was last monitored */
} esp_heap_t;

/* The set, which is set up on first use. If the port refuses that, an empty one. */
os_memory_t *os_memory_esp_get_set(void);

/* The set, for a caller that holds the section. It has no region until it is set up. */
extern os_memory_regions_t os_memory_esp_storage;
#define ESP_SET ((view_t *)&os_memory_esp_storage)

/* The first heap after one, or after NULL, that has all of caps. */
esp_heap_t *os_memory_esp_next(const esp_heap_t *heap, uint32_t caps);

#define FOR_EACH_MATCH(heap, caps)                                                                 \
    for (esp_heap_t *heap = NULL; (heap = os_memory_esp_next(heap, caps));)

#define ANY_CAPS 0

/* Whether a range may be added, given a heap. ESP-IDF's tests declare it themselves, as an int. */
int heap_caps_check_add_region_allowed(intptr_t heap_start, intptr_t heap_end, intptr_t start,
                                       intptr_t end);

static inline intptr_t start_of(const esp_heap_t *heap)
{
    return (intptr_t)heap->region.start;
}

static inline intptr_t end_of(const esp_heap_t *heap)
{
    return (intptr_t)advance(heap->region.start, heap->region.bytes);
}

static inline size_t peak_of(const esp_heap_t *heap)
{
    return larger(heap->least_peak_bytes, os_memory_get_peak_bytes(heap->region.memory));
}

static inline multi_heap_handle_t handle_of(const esp_heap_t *heap)
{
    return (multi_heap_handle_t)heap->region.memory;
}

#endif
