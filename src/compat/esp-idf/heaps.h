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
    intptr_t start, end;
    size_t earlier_peak_bytes; /* from before a local minimum was last monitored */
} esp_heap_t;

/* The set, which is set up on first use. If the port refuses that, an empty one. */
os_memory_t *os_memory_esp_get_set(void);

/* The first heap after one, or after NULL, that has all of caps. MALLOC_CAP_INVALID matches all. */
esp_heap_t *os_memory_esp_next(const esp_heap_t *heap, uint32_t caps);

#define FOR_EACH_MATCH(heap, caps)                                                                 \
    for (esp_heap_t *heap = NULL; (heap = os_memory_esp_next(heap, caps));)

static inline multi_heap_handle_t handle_of(const esp_heap_t *heap)
{
    return (multi_heap_handle_t)heap->region.memory;
}

#endif
