/* ESP-IDF's set-up of its heaps, on os-memory. doc/foreign.md says where it differs. */
#ifndef OS_MEMORY_COMPAT_ESP_IDF_ESP_HEAP_CAPS_INIT_H
#define OS_MEMORY_COMPAT_ESP_IDF_ESP_HEAP_CAPS_INIT_H

#include "esp_heap_caps.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SOC_MEMORY_TYPE_NO_PRIOS 3

void heap_caps_init(void);
void heap_caps_enable_nonos_stack_heaps(void);

/* For a region that lies inside a heap, these walk that heap under the lock. */
esp_err_t heap_caps_add_region(intptr_t start, intptr_t end);
esp_err_t heap_caps_add_region_with_caps(const uint32_t caps[], intptr_t start, intptr_t end);

/* When a part of the board's memory becomes a heap. */
typedef enum {
    OS_MEMORY_ESP_AT_INIT,       /* in heap_caps_init(), which the first use of any call runs */
    OS_MEMORY_ESP_AFTER_STARTUP, /* in heap_caps_enable_nonos_stack_heaps() */
    OS_MEMORY_ESP_ON_REQUEST     /* as far as heap_caps_add_region() is given it */
} os_memory_esp_when_t;

typedef struct {
    void *start;
    size_t bytes;
    uint32_t caps[SOC_MEMORY_TYPE_NO_PRIOS];
    os_memory_esp_when_t when;
} os_memory_esp_region_t;

/* The board's memory, ended by an entry of zeros. Define it to have one; the library's is empty. */
const os_memory_esp_region_t *os_memory_esp_get_regions(void);

/*
 * Sets the cache lines that blocks for DMA, or with MALLOC_CAP_CACHE_ALIGNED, are aligned to and
 * fill: 0 for memory with no cache. They start as 0 and 64. Call it before threads allocate.
 * ESP_ERR_INVALID_ARG, with nothing changed, unless each is 0 or a power of two.
 */
esp_err_t os_memory_esp_set_cache_lines(size_t internal_bytes, size_t external_bytes);

#ifdef __cplusplus
}
#endif

#endif
