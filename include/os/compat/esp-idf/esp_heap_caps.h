/* ESP-IDF's allocation by capability, on os-memory. doc/foreign.md says where it differs. */
#ifndef OS_MEMORY_COMPAT_ESP_IDF_ESP_HEAP_CAPS_H
#define OS_MEMORY_COMPAT_ESP_IDF_ESP_HEAP_CAPS_H

#include <stdlib.h>

/* Inside ESP-IDF, programs count on getting these headers of its own from this one. */
#ifdef __has_include
#if __has_include(<sdkconfig.h>) && __has_include(<esp_attr.h>)
#include <esp_attr.h>
#include <sdkconfig.h>
#endif
#if __has_include(<esp_err.h>)
#include <esp_err.h>
#endif
#endif
#ifndef ESP_OK
#include "esp_err.h"
#endif

#include "multi_heap.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MALLOC_CAP_EXEC (1U << 0)
#define MALLOC_CAP_32BIT (1U << 1)
#define MALLOC_CAP_8BIT (1U << 2)
#define MALLOC_CAP_DMA (1U << 3)
#define MALLOC_CAP_PID2 (1U << 4)
#define MALLOC_CAP_PID3 (1U << 5)
#define MALLOC_CAP_PID4 (1U << 6)
#define MALLOC_CAP_PID5 (1U << 7)
#define MALLOC_CAP_PID6 (1U << 8)
#define MALLOC_CAP_PID7 (1U << 9)
#define MALLOC_CAP_SPIRAM (1U << 10)
#define MALLOC_CAP_INTERNAL (1U << 11)
#define MALLOC_CAP_DEFAULT (1U << 12)
#define MALLOC_CAP_IRAM_8BIT (1U << 13)
#define MALLOC_CAP_RETENTION (1U << 14)
#define MALLOC_CAP_RTCRAM (1U << 15)
#define MALLOC_CAP_SPM (1U << 16)
#define MALLOC_CAP_TCM MALLOC_CAP_SPM
#define MALLOC_CAP_DMA_DESC_AHB (1U << 17)
#define MALLOC_CAP_DMA_DESC_AXI (1U << 18)
#define MALLOC_CAP_CACHE_ALIGNED (1U << 19)
#define MALLOC_CAP_SIMD (1U << 20)
#define MALLOC_CAP_SPIRAM_NO_ENC (1U << 21)
#define MALLOC_CAP_INVALID (1U << 31)

typedef void (*esp_alloc_failed_hook_t)(size_t size, uint32_t caps, const char *function_name);

esp_err_t heap_caps_register_failed_alloc_callback(esp_alloc_failed_hook_t callback);
void heap_caps_malloc_extmem_enable(size_t limit);

void *heap_caps_malloc(size_t size, uint32_t caps);
void *heap_caps_calloc(size_t n, size_t size, uint32_t caps);
void *heap_caps_realloc(void *ptr, size_t size, uint32_t caps);
void *heap_caps_aligned_alloc(size_t alignment, size_t size, uint32_t caps);
void *heap_caps_aligned_calloc(size_t alignment, size_t n, size_t size, uint32_t caps);
void *heap_caps_malloc_prefer(size_t size, size_t num, ...);
void *heap_caps_calloc_prefer(size_t n, size_t size, size_t num, ...);
void *heap_caps_realloc_prefer(void *ptr, size_t size, size_t num, ...);
void *heap_caps_malloc_default(size_t size);
void *heap_caps_realloc_default(void *ptr, size_t size);
void *heap_caps_aligned_alloc_default(size_t alignment, size_t size);
void heap_caps_free(void *ptr);
void heap_caps_aligned_free(void *ptr);
size_t heap_caps_get_allocated_size(void *ptr);

/* This walks a heap under the lock. */
size_t heap_caps_get_containing_block_size(void *ptr);

size_t heap_caps_get_total_size(uint32_t caps);
size_t heap_caps_get_free_size(uint32_t caps);
size_t heap_caps_get_minimum_free_size(uint32_t caps);
size_t heap_caps_get_largest_free_block(uint32_t caps);
void heap_caps_get_info(multi_heap_info_t *info, uint32_t caps);
esp_err_t heap_caps_monitor_local_minimum_free_size_start(void);
esp_err_t heap_caps_monitor_local_minimum_free_size_stop(void);

typedef struct walker_heap_info {
    intptr_t start;
    intptr_t end;
} walker_heap_into_t;

typedef struct walker_block_info {
    void *ptr;
    size_t size;
    bool used;
} walker_block_info_t;

typedef bool (*heap_caps_walker_cb_t)(walker_heap_into_t heap_info, walker_block_info_t block_info,
                                      void *user_data);

/* A walk or a check holds the lock for a time that grows with the heap. Walkers run under it. */
void heap_caps_walk(uint32_t caps, heap_caps_walker_cb_t walker_func, void *user_data);
void heap_caps_walk_all(heap_caps_walker_cb_t walker_func, void *user_data);
bool heap_caps_check_integrity(uint32_t caps, bool print_errors);
bool heap_caps_check_integrity_all(bool print_errors);
bool heap_caps_check_integrity_addr(intptr_t addr, bool print_errors);

void heap_caps_print_heap_info(uint32_t caps);
void heap_caps_dump(uint32_t caps);
void heap_caps_dump_all(void);

#ifdef __cplusplus
}
#endif

#endif
