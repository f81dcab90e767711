/* The calls of esp_heap_caps.h that look at the heaps. */
#include "compat/print.h"
#include "heaps.h"

static bool is_monitoring;

static size_t minimum_free_of(const esp_heap_t *heap)
{
    os_memory_statistics_t counters = os_memory_get_counters(heap->region.memory);
    counters.peak_bytes = larger(counters.peak_bytes, heap->least_peak_bytes);
    return least_free_bytes(counters);
}

/* To check, walk or dump, MALLOC_CAP_INVALID stands for every heap. To count, it matches none. */
static uint32_t to_look_at(uint32_t caps)
{
    return caps & MALLOC_CAP_INVALID ? ANY_CAPS : caps;
}

/* The innermost heap that an address lies in, or NULL. */
static const esp_heap_t *heap_around(const void *address)
{
    FOR_EACH_MATCH (heap, ANY_CAPS)
        if (may_hold(&heap->region, address))
            return heap;
    return NULL;
}

size_t heap_caps_get_containing_block_size(void *ptr)
{
    const esp_heap_t *heap = heap_around(ptr);
    if (!heap) {
        os_memory_raise(os_memory_esp_get_set(), OS_MEMORY_ERROR_FOREIGN_POINTER, ptr);
        return 0;
    }
    void *block = multi_heap_find_containing_block(handle_of(heap), ptr);
    return block ? multi_heap_get_allocated_size(handle_of(heap), block) : 0;
}

size_t heap_caps_get_total_size(uint32_t caps)
{
    size_t bytes = 0;
    FOR_EACH_MATCH (heap, caps)
        bytes += heap->region.bytes;
    return bytes;
}

size_t heap_caps_get_free_size(uint32_t caps)
{
    size_t bytes = 0;
    FOR_EACH_MATCH (heap, caps)
        bytes += multi_heap_free_size(handle_of(heap));
    return bytes;
}

size_t heap_caps_get_minimum_free_size(uint32_t caps)
{
    size_t bytes = 0;
    FOR_EACH_MATCH (heap, caps)
        bytes += minimum_free_of(heap);
    return bytes;
}

size_t heap_caps_get_largest_free_block(uint32_t caps)
{
    size_t bytes = 0;
    FOR_EACH_MATCH (heap, caps)
        bytes = larger(bytes, os_memory_get_largest_free(heap->region.memory));
    return bytes;
}

void heap_caps_get_info(multi_heap_info_t *info, uint32_t caps)
{
    *info = (multi_heap_info_t){0};
    FOR_EACH_MATCH (heap, caps) {
        multi_heap_info_t each;
        multi_heap_get_info(handle_of(heap), &each);
        info->total_free_bytes += each.total_free_bytes;
        info->total_allocated_bytes += each.total_allocated_bytes;
        info->largest_free_block = larger(info->largest_free_block, each.largest_free_block);
        info->minimum_free_bytes += minimum_free_of(heap);
        info->allocated_blocks += each.allocated_blocks;
        info->free_blocks += each.free_blocks;
        info->total_blocks += each.total_blocks;
    }
}

esp_err_t heap_caps_monitor_local_minimum_free_size_start(void)
{
    FOR_EACH_MATCH (heap, ANY_CAPS) {
        heap->earlier_peak_bytes = larger(heap->earlier_peak_bytes, peak_of(heap));
        heap->least_peak_bytes = 0;
        os_memory_reset_peak(heap->region.memory);
    }
    is_monitoring = true;
    return ESP_OK;
}

esp_err_t heap_caps_monitor_local_minimum_free_size_stop(void)
{
    if (!is_monitoring)
        return ESP_FAIL;
    FOR_EACH_MATCH (heap, ANY_CAPS)
        heap->least_peak_bytes = larger(heap->least_peak_bytes, heap->earlier_peak_bytes);
    is_monitoring = false;
    return ESP_OK;
}

typedef struct {
    walker_heap_into_t heap;
    heap_caps_walker_cb_t walker;
    void *context;
} walk_t;

static bool pass_on(void *block, size_t bytes, int is_used, void *context)
{
    const walk_t *walk = context;
    return walk->walker(walk->heap, (walker_block_info_t){block, bytes, is_used}, walk->context);
}

void heap_caps_walk(uint32_t caps, heap_caps_walker_cb_t walker_func, void *user_data)
{
    FOR_EACH_MATCH (heap, to_look_at(caps))
        multi_heap_walk(handle_of(heap), pass_on,
                        &(walk_t){{start_of(heap), end_of(heap)}, walker_func, user_data});
}

void heap_caps_walk_all(heap_caps_walker_cb_t walker_func, void *user_data)
{
    heap_caps_walk(MALLOC_CAP_INVALID, walker_func, user_data);
}

bool heap_caps_check_integrity(uint32_t caps, bool print_errors)
{
    bool is_intact = true;
    FOR_EACH_MATCH (heap, to_look_at(caps))
        is_intact &= multi_heap_check(handle_of(heap), print_errors);
    return is_intact;
}

bool heap_caps_check_integrity_all(bool print_errors)
{
    return heap_caps_check_integrity(MALLOC_CAP_INVALID, print_errors);
}

bool heap_caps_check_integrity_addr(intptr_t addr, bool print_errors)
{
    const esp_heap_t *heap = heap_around((void *)addr);
    return heap && multi_heap_check(handle_of(heap), print_errors);
}

void heap_caps_print_heap_info(uint32_t caps)
{
    multi_heap_info_t all;
    PRINT_LINE(print_to, stdout, "Heaps with capabilities 0x%zx:", (size_t)caps);
    FOR_EACH_MATCH (heap, caps)
        os_memory_print_summary(heap->region.memory, print_to, stdout);
    heap_caps_get_info(&all, caps);
    PRINT_LINE(print_to, stdout,
               "Total: free %zu, allocated %zu, least free %zu, largest free block %zu",
               all.total_free_bytes, all.total_allocated_bytes, all.minimum_free_bytes,
               all.largest_free_block);
}

void heap_caps_dump(uint32_t caps)
{
    FOR_EACH_MATCH (heap, to_look_at(caps))
        multi_heap_dump(handle_of(heap));
}

void heap_caps_dump_all(void)
{
    heap_caps_dump(MALLOC_CAP_INVALID);
}
