/* ESP-IDF's heap_caps_*, on a board of our own. WITH_MALLOC: os-memory-malloc is linked. */
#include <esp_heap_caps_init.h>

#ifdef WITH_MALLOC
#include <malloc.h>
#endif

#include "capture.h"

#define KIB ((size_t)1024)
#define DATA (MALLOC_CAP_8BIT | MALLOC_CAP_32BIT | MALLOC_CAP_DEFAULT)

enum { DRAM, DMA_RAM, IRAM, PSRAM, STACK_RAM, LATE_RAM, PARTS };

#define PART(index) (scratch + 64 * KIB * (index))

const os_memory_esp_region_t *os_memory_esp_get_regions(void)
{
    static const os_memory_esp_region_t board[] = {
        {PART(DRAM),
         8 * KIB,
         {DATA | MALLOC_CAP_INTERNAL | MALLOC_CAP_SIMD},
         OS_MEMORY_ESP_AT_INIT},
        {PART(DMA_RAM),
         6 * KIB,
         {MALLOC_CAP_DMA, DATA | MALLOC_CAP_INTERNAL},
         OS_MEMORY_ESP_AT_INIT},
        {PART(IRAM),
         4 * KIB,
         {MALLOC_CAP_EXEC | MALLOC_CAP_32BIT | MALLOC_CAP_INTERNAL},
         OS_MEMORY_ESP_AT_INIT},
        {PART(PSRAM), 60 * KIB, {MALLOC_CAP_SPIRAM, 0, DATA}, OS_MEMORY_ESP_AT_INIT},
        {PART(STACK_RAM), 4 * KIB, {MALLOC_CAP_RETENTION}, OS_MEMORY_ESP_AFTER_STARTUP},
        {PART(LATE_RAM), 4 * KIB, {MALLOC_CAP_RTCRAM}, OS_MEMORY_ESP_ON_REQUEST},
        {0},
    };
    return board;
}

static struct {
    size_t calls, bytes;
    uint32_t caps;
    const char *function;
} failure;

static void note_failure(size_t bytes, uint32_t caps, const char *function)
{
    failure.calls++;
    failure.bytes = bytes;
    failure.caps = caps;
    failure.function = function;
}

static bool failed_once_in(const char *function)
{
    size_t calls = failure.calls;
    failure.calls = 0;
    return calls == 1 && strcmp(failure.function, function) == 0;
}

/* Also frees the block. */
static bool was_in(size_t part, void *block)
{
    bool is_in = (uintptr_t)block - (uintptr_t)PART(part) < 64 * KIB;
    heap_caps_free(block);
    return is_in;
}

static void memory_is_chosen_by_priority_and_the_callback_comes_last(void)
{
    EXPECT(heap_caps_register_failed_alloc_callback(NULL) == ESP_ERR_INVALID_ARG);
    EXPECT(heap_caps_register_failed_alloc_callback(note_failure) == ESP_OK);
    EXPECT(was_in(DMA_RAM, heap_caps_malloc(10, MALLOC_CAP_DMA | MALLOC_CAP_8BIT)) &&
           was_in(IRAM, heap_caps_malloc(10, MALLOC_CAP_EXEC)));
    void *first = heap_caps_malloc(5 * KIB, MALLOC_CAP_8BIT);
    void *second = heap_caps_malloc(5 * KIB, MALLOC_CAP_8BIT);
    EXPECT(was_in(PSRAM, heap_caps_malloc(5 * KIB, MALLOC_CAP_8BIT)) && !failure.calls);
    EXPECT(!heap_caps_malloc(5 * KIB, MALLOC_CAP_INTERNAL) && failed_once_in("heap_caps_malloc"));
    EXPECT(failure.bytes == 5 * KIB && failure.caps == MALLOC_CAP_INTERNAL && was_in(DRAM, first) &&
           was_in(DMA_RAM, second));
    EXPECT(!heap_caps_malloc(4, MALLOC_CAP_EXEC | MALLOC_CAP_8BIT) &&
           failed_once_in("heap_caps_malloc"));
    EXPECT(!heap_caps_malloc(4, 0) && failed_once_in("heap_caps_malloc"));
}

static void zero_sizes_are_no_failure_and_huge_ones_are(void)
{
    void *block = heap_caps_malloc(10, DATA);
    EXPECT(!heap_caps_malloc(0, DATA) && !heap_caps_calloc(0, 5, DATA) &&
           !heap_caps_malloc_prefer(0, 1, DATA));
    EXPECT(!heap_caps_aligned_alloc(0, 8, DATA) && !heap_caps_aligned_calloc(24, 1, 8, DATA) &&
           !failure.calls);
    EXPECT(!heap_caps_calloc(most / 2 + 2, 2, DATA) && failed_once_in("heap_caps_calloc"));
    EXPECT(!heap_caps_aligned_calloc(64, most / 2 + 2, 2, DATA) && !failure.calls);
    EXPECT(!heap_caps_aligned_calloc(64, 1, most / 2, DATA) &&
           failed_once_in("heap_caps_aligned_alloc"));
    EXPECT(!heap_caps_calloc_prefer(most / 2 + 2, 2, 1, DATA) &&
           failed_once_in("heap_caps_calloc_prefer"));
    for (size_t step = 0; step < 256; step++) {
        EXPECT(!heap_caps_realloc(block, most - step, DATA) && failed_once_in("heap_caps_realloc"));
        EXPECT(!heap_caps_aligned_alloc(64, most / 2 - step, DATA) &&
               failed_once_in("heap_caps_aligned_alloc"));
        EXPECT(!heap_caps_malloc(most - step, MALLOC_CAP_SPIRAM | MALLOC_CAP_DMA) &&
               failed_once_in("heap_caps_malloc"));
    }
    EXPECT(heap_caps_get_allocated_size(block) >= 10 && !heap_caps_realloc(block, 0, DATA) &&
           !failure.calls);
    EXPECT(!heap_caps_get_allocated_size(block) && one_error_at(block));
}

static void blocks_are_aligned_cleared_and_moved_to_their_capabilities(void)
{
    heap_caps_free(memset(heap_caps_malloc(900, MALLOC_CAP_DMA), 'x', 900));
    char *block = heap_caps_aligned_calloc(256, 10, 10, MALLOC_CAP_DMA);
    EXPECT(is_aligned(block, 256) && !block[0] && !block[99]);
    paint(block, 100, 1);
    block = heap_caps_realloc(block, 60, MALLOC_CAP_EXEC);
    block = heap_caps_realloc_prefer(block, 9 * KIB, 2, MALLOC_CAP_INTERNAL, MALLOC_CAP_SPIRAM);
    EXPECT(is_painted(block, 60, 1) && was_in(PSRAM, block));
    heap_caps_aligned_free(heap_caps_aligned_alloc(64, 1, DATA));
    EXPECT(
        was_in(DMA_RAM, heap_caps_calloc_prefer(1, 1, 3, MALLOC_CAP_PID2, MALLOC_CAP_DMA, DATA)) &&
        !failure.calls);
    EXPECT(!heap_caps_malloc_prefer(9 * KIB, 2, MALLOC_CAP_DMA, MALLOC_CAP_EXEC));
    EXPECT(failed_once_in("heap_caps_malloc_prefer") && failure.caps == MALLOC_CAP_EXEC);
}

static void a_block_is_reallocated_in_its_own_heap_and_backwards_too(void)
{
    char *first = heap_caps_malloc(2 * KIB, MALLOC_CAP_DMA);
    char *second = heap_caps_malloc(2 * KIB, MALLOC_CAP_DMA);
    paint(second, 2 * KIB, 1);
    heap_caps_free(first);
    second = heap_caps_realloc(second, 4 * KIB + 512, MALLOC_CAP_8BIT);
    EXPECT(second == first && is_painted(second, 2 * KIB, 1) && was_in(DMA_RAM, second));
}

static void misuse_is_reported_once_and_changes_nothing(void)
{
    char *block = heap_caps_malloc(100, DATA);
    char *freed = heap_caps_malloc(100, DATA);
    heap_caps_free(freed);
    size_t free_bytes = heap_caps_get_free_size(DATA);
    char *const bad[] = {freed, block + 1, PART(PARTS), PART(DRAM)};
    for (size_t i = 0; i < COUNT(bad); i++) {
        heap_caps_free(bad[i]);
        EXPECT(one_error_at(bad[i]));
        EXPECT(!heap_caps_realloc(bad[i], 10, DATA) && one_error_at(bad[i]) &&
               failed_once_in("heap_caps_realloc"));
    }
    EXPECT(heap_caps_get_free_size(DATA) == free_bytes && was_in(DRAM, block));
}

/* Also frees them. */
static bool fill_whole_lines(size_t part, uint32_t caps, size_t line_bytes)
{
    void *blocks[] = {
        heap_caps_malloc(1, caps),           heap_caps_malloc(1, caps),
        heap_caps_calloc(1, 1, caps),        heap_caps_aligned_alloc(2, 1, caps),
        heap_caps_malloc_prefer(1, 1, caps), heap_caps_realloc(heap_caps_malloc(1, DATA), 1, caps)};
    bool do_all = true;
    for (size_t i = 0; i < COUNT(blocks); i++)
        do_all &= blocks[i] && is_aligned(blocks[i], line_bytes) &&
                  heap_caps_get_allocated_size(blocks[i]) >= line_bytes && was_in(part, blocks[i]);
    return do_all;
}

static void blocks_for_dma_and_simd_suit_the_hardware(void)
{
    EXPECT(fill_whole_lines(PSRAM, MALLOC_CAP_SPIRAM | MALLOC_CAP_DMA, 64));
    EXPECT(fill_whole_lines(PSRAM, MALLOC_CAP_SPIRAM | MALLOC_CAP_CACHE_ALIGNED, 64));
    EXPECT(fill_whole_lines(DMA_RAM, MALLOC_CAP_DMA_DESC_AHB, 4));
    EXPECT(fill_whole_lines(DMA_RAM, MALLOC_CAP_DMA_DESC_AXI, 8));
    EXPECT(fill_whole_lines(DRAM, MALLOC_CAP_SIMD, 16));
    EXPECT(os_memory_esp_set_cache_lines(32, 128) == ESP_OK);
    EXPECT(os_memory_esp_set_cache_lines(24, 64) == ESP_ERR_INVALID_ARG &&
           os_memory_esp_set_cache_lines(0, 48) == ESP_ERR_INVALID_ARG);
    EXPECT(fill_whole_lines(DMA_RAM, MALLOC_CAP_DMA, 32));
    EXPECT(fill_whole_lines(DRAM, DATA | MALLOC_CAP_CACHE_ALIGNED, 32));
    EXPECT(fill_whole_lines(PSRAM, MALLOC_CAP_SPIRAM | MALLOC_CAP_DMA, 128));
    EXPECT(os_memory_esp_set_cache_lines(0, 64) == ESP_OK && !failure.calls);
    EXPECT(!heap_caps_malloc(1, MALLOC_CAP_TCM | MALLOC_CAP_DMA_DESC_AHB) &&
           failed_once_in("heap_caps_malloc") &&
           failure.caps == (MALLOC_CAP_SPM | MALLOC_CAP_DMA_DESC_AHB));
}

static bool failed_by_default_in(const char *function, const char *suffix)
{
    char name[40];
    uint32_t caps = *suffix ? MALLOC_CAP_DEFAULT : MALLOC_CAP_DEFAULT | MALLOC_CAP_INTERNAL;
    return snprintf(name, sizeof name, "heap_caps_%s%s", function, suffix) > 0 &&
           failed_once_in(name) && failure.caps == caps;
}

static void expect_failures_by_default(size_t bytes, const char *suffix)
{
    void *block = heap_caps_malloc_default(10);
    EXPECT(!heap_caps_malloc_default(bytes) && failed_by_default_in("malloc", suffix));
    EXPECT(!heap_caps_realloc_default(block, bytes) && failed_by_default_in("realloc", suffix));
    EXPECT(!heap_caps_aligned_alloc_default(64, bytes) &&
           failed_by_default_in("aligned_alloc", suffix));
#ifdef WITH_MALLOC
    void *volatile kept = block;
    EXPECT(!realloc(kept, bytes) && failed_by_default_in("realloc", suffix));
    EXPECT(!malloc(bytes) && failed_by_default_in("malloc", suffix));
    EXPECT(!memalign(64, bytes) && failed_by_default_in("aligned_alloc", suffix));
#endif
    heap_caps_free(block);
}

static void external_memory_serves_malloc_above_a_threshold(void)
{
    expect_failures_by_default(9 * KIB, "");
#ifdef WITH_MALLOC
    EXPECT(was_in(DRAM, malloc(2000)));
    free(heap_caps_malloc(10, MALLOC_CAP_EXEC));
    EXPECT(was_in(DRAM, realloc(heap_caps_malloc(100, MALLOC_CAP_EXEC), 10)));
#endif
    heap_caps_malloc_extmem_enable(1000);
    expect_failures_by_default(90 * KIB, "_default");
    EXPECT(was_in(DRAM, heap_caps_malloc_default(1000)) &&
           was_in(PSRAM, heap_caps_malloc_default(1001)));
    EXPECT(was_in(PSRAM, heap_caps_realloc_default(heap_caps_malloc_default(10), 2000)));
    EXPECT(was_in(DRAM, heap_caps_realloc_default(heap_caps_malloc_default(2000), 10)));
    EXPECT(was_in(PSRAM, heap_caps_aligned_alloc_default(64, 1001)));
#ifdef WITH_MALLOC
    EXPECT(was_in(PSRAM, malloc(1001)) && was_in(DRAM, malloc(1000)));
    char *block = malloc(1000);
    paint(block, 1000, 1);
    block = realloc(block, 1001);
    EXPECT(is_painted(block, 1000, 1) && was_in(PSRAM, block));
    EXPECT(was_in(DRAM, realloc(malloc(1001), 1000)));
#endif
    heap_caps_malloc_extmem_enable(20 * KIB);
    EXPECT(was_in(PSRAM, heap_caps_malloc_default(9 * KIB)) && !failure.calls);
#ifdef WITH_MALLOC
    block = malloc(heap_caps_get_largest_free_block(MALLOC_CAP_SPIRAM));
    EXPECT(was_in(PSRAM, realloc(block, 9 * KIB))); /* Only where it is has room. */
    EXPECT(was_in(PSRAM, malloc(9 * KIB)) && !failure.calls);
#endif
    heap_caps_malloc_extmem_enable((size_t)-1);
    expect_failures_by_default(9 * KIB, "");
}

#ifdef WITH_MALLOC
static void the_peak_of_malloc_covers_all_its_heaps(void)
{
    os_memory_reset_peak(os_memory_get_default());
    void *first = malloc(4 * KIB);
    void *second = malloc(4 * KIB);
    EXPECT(was_in(DRAM, first) && was_in(DMA_RAM, second));
    EXPECT(os_memory_get_peak_bytes(os_memory_get_default()) >= 8 * KIB);
}
#endif

static void any_address_in_a_block_gives_its_size(void)
{
    char *block = heap_caps_malloc(1035, MALLOC_CAP_SPIRAM);
    size_t bytes = heap_caps_get_allocated_size(block);
    EXPECT(heap_caps_get_containing_block_size(block) == bytes &&
           heap_caps_get_containing_block_size(block + bytes - 1) == bytes);
    heap_caps_free(block);
    EXPECT(!heap_caps_get_containing_block_size(block) && one_error_at(block));
    EXPECT(!heap_caps_get_containing_block_size(PART(PARTS)) && one_error_at(PART(PARTS)));
}

static bool count_used(walker_heap_into_t heap, walker_block_info_t block, void *count)
{
    *(size_t *)count += block.used && (intptr_t)block.ptr > heap.start &&
                        (intptr_t)block.ptr + (intptr_t)block.size < heap.end;
    return true;
}

static void statistics_are_by_mask(void)
{
    multi_heap_info_t info;
    size_t used = 0;
    size_t free_bytes = heap_caps_get_free_size(MALLOC_CAP_DMA);
    EXPECT(heap_caps_get_total_size(MALLOC_CAP_8BIT) == 74 * KIB &&
           !heap_caps_get_free_size(MALLOC_CAP_PID7));
    void *block =
        heap_caps_malloc(heap_caps_get_largest_free_block(MALLOC_CAP_DMA), MALLOC_CAP_DMA);
    heap_caps_get_info(&info, MALLOC_CAP_DMA);
    EXPECT(block && info.allocated_blocks == 1 && info.total_blocks == 1 && !info.total_free_bytes);
    heap_caps_walk(MALLOC_CAP_DMA, count_used, &used);
    heap_caps_walk_all(count_used, &used);
    heap_caps_dump(MALLOC_CAP_DMA);
    EXPECT(used == 2 && printed(" used\n"));
    heap_caps_free(block);
    heap_caps_print_heap_info(MALLOC_CAP_8BIT);
    EXPECT(printed("Total: free "));
    heap_caps_dump_all();
    EXPECT(printed(" free\n") && heap_caps_get_minimum_free_size(MALLOC_CAP_DMA) == 0);

    EXPECT(heap_caps_monitor_local_minimum_free_size_stop() == ESP_FAIL &&
           heap_caps_monitor_local_minimum_free_size_start() == ESP_OK);
    heap_caps_free(heap_caps_malloc(1000, MALLOC_CAP_DMA));
    EXPECT(free_bytes - heap_caps_get_minimum_free_size(MALLOC_CAP_DMA) - 1000 < 32);
    EXPECT(heap_caps_monitor_local_minimum_free_size_stop() == ESP_OK &&
           !heap_caps_get_minimum_free_size(MALLOC_CAP_DMA));
}

static void integrity_is_checked_by_mask_and_by_address(void)
{
    char *block = heap_caps_malloc(10, MALLOC_CAP_DMA);
    EXPECT(heap_caps_check_integrity_all(true) &&
           !heap_caps_check_integrity_addr((intptr_t)PART(PARTS), false));
    block[-1] ^= 0x55;
    EXPECT(!heap_caps_check_integrity_all(false) &&
           !heap_caps_check_integrity_addr((intptr_t)block, false));
    EXPECT(heap_caps_check_integrity(MALLOC_CAP_SPIRAM, true) &&
           heap_caps_check_integrity_addr((intptr_t)PART(DRAM), true));
    EXPECT(!printed("CORRUPT") && !heap_caps_check_integrity(MALLOC_CAP_DMA, true) &&
           printed("CORRUPT"));
    block[-1] ^= 0x55;
    heap_caps_free(block);
}

static void an_invalid_mask_looks_at_every_heap_and_counts_none(void)
{
    const uint32_t caps = MALLOC_CAP_INVALID | MALLOC_CAP_SPIRAM;
    char *block = heap_caps_malloc(10, MALLOC_CAP_DMA);
    multi_heap_info_t info;
    size_t used = 0;
    heap_caps_walk(caps, count_used, &used);
    heap_caps_dump(caps);
    EXPECT(used && printed(" used\n"));
    block[-1] ^= 0x55;
    EXPECT(!heap_caps_check_integrity(caps, false));
    block[-1] ^= 0x55;
    heap_caps_free(block);
    heap_caps_get_info(&info, MALLOC_CAP_INVALID);
    EXPECT(!info.total_blocks && !heap_caps_get_total_size(MALLOC_CAP_INVALID) &&
           !heap_caps_get_free_size(MALLOC_CAP_INVALID) &&
           !heap_caps_get_minimum_free_size(MALLOC_CAP_INVALID) &&
           !heap_caps_get_largest_free_block(MALLOC_CAP_INVALID));
    EXPECT(!heap_caps_malloc(1, MALLOC_CAP_INVALID) && failed_once_in("heap_caps_malloc"));
}

static void the_table_holds_memory_back_for_later(void)
{
    intptr_t late = (intptr_t)PART(LATE_RAM);
    heap_caps_init();
    EXPECT(!heap_caps_get_total_size(MALLOC_CAP_RETENTION) &&
           !heap_caps_get_total_size(MALLOC_CAP_RTCRAM));
    heap_caps_enable_nonos_stack_heaps();
    heap_caps_enable_nonos_stack_heaps();
    EXPECT(heap_caps_add_region(0, late) == ESP_ERR_INVALID_ARG &&
           heap_caps_add_region(late - 8, late + 2000) == ESP_ERR_NOT_FOUND);
    EXPECT(heap_caps_add_region(late, late + 20) == ESP_ERR_INVALID_SIZE &&
           heap_caps_add_region(late, late + 3000) == ESP_OK);
    EXPECT(heap_caps_get_total_size(MALLOC_CAP_RETENTION) == 4 * KIB &&
           was_in(LATE_RAM, heap_caps_malloc(8, MALLOC_CAP_RTCRAM)));
}

static esp_err_t add(uint32_t cap, size_t from_kib, size_t to_kib)
{
    const uint32_t caps[SOC_MEMORY_TYPE_NO_PRIOS] = {cap, MALLOC_CAP_8BIT};
    return heap_caps_add_region_with_caps(caps, (intptr_t)(PART(PARTS) + from_kib * KIB),
                                          (intptr_t)(PART(PARTS) + to_kib * KIB));
}

static void a_heap_that_comes_after_start_up_raises_no_minimum(void)
{
    size_t least_bytes = heap_caps_get_minimum_free_size(MALLOC_CAP_8BIT);
    EXPECT(heap_caps_get_minimum_free_size(MALLOC_CAP_RETENTION) > 2 * KIB);
    EXPECT(add(MALLOC_CAP_SPM, 40, 44) == ESP_OK &&
           heap_caps_get_minimum_free_size(MALLOC_CAP_8BIT) == least_bytes);
    heap_caps_monitor_local_minimum_free_size_start();
    size_t free_bytes = heap_caps_get_free_size(MALLOC_CAP_SPM);
    EXPECT(add(MALLOC_CAP_SPM, 44, 48) == ESP_OK &&
           heap_caps_get_minimum_free_size(MALLOC_CAP_SPM) == free_bytes);
    heap_caps_monitor_local_minimum_free_size_stop();
    EXPECT(heap_caps_get_minimum_free_size(MALLOC_CAP_8BIT) == least_bytes);
}

static void regions_may_touch_or_nest_but_not_cross(void)
{
    EXPECT(heap_caps_add_region_with_caps(NULL, 8, 4000) == ESP_ERR_INVALID_ARG &&
           add(1, 8, 8) == ESP_ERR_INVALID_ARG);
    EXPECT(add(MALLOC_CAP_PID2, 4, 12) == ESP_OK && add(MALLOC_CAP_PID2, 0, 8) == ESP_FAIL &&
           add(MALLOC_CAP_PID2, 0, 16) == ESP_FAIL);
    EXPECT(add(MALLOC_CAP_PID2, 4, 16) == ESP_FAIL && add(MALLOC_CAP_PID2, 8, 16) == ESP_FAIL);
    EXPECT(add(MALLOC_CAP_PID2, 4, 12) == ESP_FAIL && add(MALLOC_CAP_PID3, 4, 8) == ESP_OK);
    EXPECT(add(MALLOC_CAP_PID4, 0, 4) == ESP_OK && add(MALLOC_CAP_PID4, 12, 16) == ESP_OK);
    EXPECT(heap_caps_get_total_size(MALLOC_CAP_PID2) == 4 * KIB &&
           heap_caps_get_total_size(MALLOC_CAP_PID3) == 4 * KIB);

    const uint32_t caps[] = {MALLOC_CAP_PID5, MALLOC_CAP_8BIT, 0};
    intptr_t block = (intptr_t)heap_caps_malloc(2000, MALLOC_CAP_PID2);
    EXPECT(add(MALLOC_CAP_PID5, 8, 12) == ESP_FAIL &&
           heap_caps_add_region_with_caps(caps, block, block + 2000) == ESP_OK);
    EXPECT(was_in(PARTS, heap_caps_malloc(100, MALLOC_CAP_PID5)) &&
           heap_caps_check_integrity_all(true));
}

static void small_requests_do_not_spoil_the_largest_region(void)
{
    EXPECT(!add(MALLOC_CAP_PID6, 100, 300) && !add(MALLOC_CAP_PID6, 300, 332) &&
           !add(MALLOC_CAP_PID6, 332, 352));
    for (int i = 0; i < 40; i++)
        EXPECT(heap_caps_malloc(1000, MALLOC_CAP_PID6));
    EXPECT(heap_caps_malloc(190 * KIB, MALLOC_CAP_PID6));
}

static void a_region_too_small_for_a_heap_is_refused(void)
{
    const uint32_t caps[] = {MALLOC_CAP_PID7 | MALLOC_CAP_8BIT, 0, 0};
    const intptr_t start = (intptr_t)scratch + 400 * (intptr_t)KIB;
    EXPECT(heap_caps_add_region_with_caps(caps, start, start + 8) == ESP_ERR_INVALID_SIZE);
    EXPECT(heap_caps_add_region_with_caps(caps, start, start + 8192) == ESP_OK);
    EXPECT(heap_caps_add_region_with_caps(caps, start + 4096, start + 4200) ==
           ESP_ERR_INVALID_SIZE);
    EXPECT(heap_caps_malloc(6000, MALLOC_CAP_PID7) &&
           !heap_caps_aligned_alloc(0, 1, MALLOC_CAP_PID7));
}

int main(void)
{
    static const case_t cases[] = {
        CASE(memory_is_chosen_by_priority_and_the_callback_comes_last),
        CASE(zero_sizes_are_no_failure_and_huge_ones_are),
        CASE(blocks_are_aligned_cleared_and_moved_to_their_capabilities),
        CASE(a_block_is_reallocated_in_its_own_heap_and_backwards_too),
        CASE(misuse_is_reported_once_and_changes_nothing),
        CASE(blocks_for_dma_and_simd_suit_the_hardware),
        CASE(external_memory_serves_malloc_above_a_threshold),
#ifdef WITH_MALLOC
        CASE(the_peak_of_malloc_covers_all_its_heaps),
#endif
        CASE(any_address_in_a_block_gives_its_size),
        CASE(statistics_are_by_mask),
        CASE(integrity_is_checked_by_mask_and_by_address),
        CASE(an_invalid_mask_looks_at_every_heap_and_counts_none),
        CASE(the_table_holds_memory_back_for_later),
        CASE(a_heap_that_comes_after_start_up_raises_no_minimum),
        CASE(regions_may_touch_or_nest_but_not_cross),
        CASE(small_requests_do_not_spoil_the_largest_region),
        CASE(a_region_too_small_for_a_heap_is_refused),
        {0},
    };
    run_cases(cases);
    return conclude();
}
