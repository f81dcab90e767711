/* ESP-IDF's multi_heap.h, on heaps as small as that system's own tests use. */
#include <multi_heap.h>

#include <os/memory/foreign.h>

#include "capture.h"

/* As under ESP-IDF's own heap_caps. If multi_heap needed the library's, the link would fail. */
void heap_caps_init(void), heap_caps_free(void *ptr), heap_caps_dump_all(void);

void heap_caps_init(void) {}

void heap_caps_free(void *ptr)
{
    (void)ptr;
}

void heap_caps_dump_all(void) {}

static multi_heap_handle_t heap;

static multi_heap_info_t get_info(void)
{
    multi_heap_info_t info;
    multi_heap_get_info(heap, &info);
    return info;
}

static void blocks_ascend_are_reused_and_resize_in_place(void)
{
    heap = multi_heap_register(scratch + 1, 4096);
    char *first = multi_heap_malloc(heap, 128);
    char *second = multi_heap_malloc(heap, 32);
    EXPECT(first > scratch && second > first);
    for (size_t bytes = 64; bytes >= 32; bytes /= 2) {
        multi_heap_free(heap, first);
        EXPECT(multi_heap_malloc(heap, bytes) == first);
    }
    EXPECT(multi_heap_realloc(heap, first, 128) == first &&
           multi_heap_realloc(heap, first, 20) == first);
    paint(first, 20, 1);
    char *moved = multi_heap_realloc(heap, first, 300);
    EXPECT(moved > second && is_painted(moved, 20, 1) && multi_heap_malloc(heap, 100) == first);
    EXPECT(multi_heap_get_allocated_size(heap, moved) - 300 < 16 &&
           !multi_heap_realloc(heap, moved, 5000));
    EXPECT(multi_heap_malloc(heap, get_info().largest_free_block) && multi_heap_check(heap, true));
}

static void zero_and_huge_sizes_give_null(void)
{
    EXPECT(!multi_heap_register(scratch, 20) && !multi_heap_register(NULL, 4096));
    heap = multi_heap_register(scratch, 4096);
    void *block = multi_heap_realloc(heap, NULL, 10);
    for (size_t step = 0; step < 256; step++)
        EXPECT(!multi_heap_malloc(heap, most - step) &&
               !multi_heap_realloc(heap, block, most / 2 - step) &&
               !multi_heap_aligned_alloc(heap, most - step, 64));
    EXPECT(!multi_heap_malloc(heap, 0) && !multi_heap_malloc(NULL, 1) &&
           !multi_heap_free_size(NULL));
    EXPECT(!multi_heap_realloc(heap, block, 0) && get_info().allocated_blocks == 0);
    multi_heap_free(heap, NULL);
    EXPECT(!multi_heap_get_allocated_size(heap, block) && one_error_at(block));
}

static void alignments_must_be_powers_of_two(void)
{
    heap = multi_heap_register(scratch, 4096);
    size_t free_bytes = multi_heap_free_size(heap);
    for (size_t alignment = 0; alignment <= 512; alignment++) {
        void *block = multi_heap_aligned_alloc(heap, alignment + 100, alignment);
        EXPECT(alignment && !(alignment & (alignment - 1)) ? block && is_aligned(block, alignment)
                                                           : !block);
        multi_heap_aligned_free(heap, block);
    }
    EXPECT(multi_heap_free_size(heap) == free_bytes);
}

static bool count_used(void *block, size_t bytes, int is_used, void *count)
{
    *(size_t *)count += block && bytes && is_used;
    return true;
}

static void information_follows_the_heap(void)
{
    int lock = 0;
    size_t used = 0;
    heap = multi_heap_register(scratch, 4096);
    multi_heap_set_lock(heap, &lock);
    multi_heap_info_t fresh = get_info();
    EXPECT(!fresh.total_allocated_bytes && fresh.free_blocks == 1 &&
           fresh.minimum_free_bytes == fresh.total_free_bytes);
    void *block = multi_heap_malloc(heap, 32);
    multi_heap_info_t busy = get_info();
    multi_heap_walk(heap, count_used, &used);
    EXPECT(busy.total_allocated_bytes - 32 < 16 && busy.total_blocks == 2 &&
           busy.allocated_blocks == 1 && used == 1);
    multi_heap_dump(heap);
    EXPECT(printed(" used\n"));
    multi_heap_set_lock(heap, NULL);
    multi_heap_free(heap, block);
    EXPECT(multi_heap_minimum_free_size(heap) == busy.total_free_bytes &&
           multi_heap_free_size(heap) == fresh.total_free_bytes);
}

static void damage_is_printed_if_that_is_asked_for(void)
{
    heap = multi_heap_register(scratch, 4096);
    memset(multi_heap_malloc(heap, 32), 'x', 64);
    EXPECT(!multi_heap_check(heap, false) && !printed("CORRUPT"));
    EXPECT(!multi_heap_check(heap, true) && printed("CORRUPT HEAP"));
}

static void no_heap_has_nothing(void)
{
    multi_heap_info_t info;
    memset(&info, 1, sizeof info);
    multi_heap_get_info(NULL, &info);
    EXPECT(!multi_heap_minimum_free_size(NULL) && !info.largest_free_block && !info.total_blocks);
}

static void an_offset_must_keep_the_least_alignment(void)
{
    heap = multi_heap_register(scratch, 4096);
    for (size_t offset = 0; offset <= 128; offset++) {
        char *block = multi_heap_aligned_alloc_offs(heap, 1 + offset % 7 * 9, 64, offset);
        EXPECT(offset % OS_MEMORY_ALIGNMENT ? !block : block && is_aligned(block + offset, 64));
    }
    EXPECT(multi_heap_check(heap, false));
    EXPECT(!multi_heap_aligned_alloc_offs(heap, 0, 64, 0) &&
           !multi_heap_aligned_alloc_offs(heap, 1, 0, 0));
}

static void a_block_is_found_by_any_address_in_it(void)
{
    heap = multi_heap_register(scratch, 4096);
    multi_heap_malloc(heap, 10);
    char *block = multi_heap_malloc(heap, 100);
    char *end = block + multi_heap_get_full_block_size(heap, block);
    EXPECT(end >= block + 100 && multi_heap_find_containing_block(heap, block) == block &&
           multi_heap_find_containing_block(heap, end - 1) == block);
    EXPECT(!multi_heap_find_containing_block(heap, end) && one_error_at(end));
}

static os_memory_t *fence(os_memory_t *memory)
{
    static os_memory_fence_t storage;
    return os_memory_fence_create(&storage, memory);
}

static os_memory_t *limit(os_memory_t *memory)
{
    return os_memory_limit_create(memory, 3000);
}

static void the_minimum_is_reset_and_only_ever_lowered(void)
{
    os_memory_foreign_wrapper_t *const wrappers[] = {fence, limit, NULL};
    for (size_t i = 0; i < COUNT(wrappers); i++) {
        os_memory_set_foreign_wrapper(wrappers[i]);
        heap = multi_heap_register(scratch, 4096);
        multi_heap_free(heap, multi_heap_malloc(heap, 1000));
        multi_heap_malloc(heap, 100);
        size_t least_bytes = multi_heap_minimum_free_size(heap);
        size_t free_bytes = multi_heap_free_size(heap);
        EXPECT(multi_heap_reset_minimum_free_bytes(heap) == least_bytes &&
               least_bytes < free_bytes);
        multi_heap_restore_minimum_free_bytes(heap, most);
        EXPECT(multi_heap_minimum_free_size(heap) == free_bytes);
        multi_heap_restore_minimum_free_bytes(heap, least_bytes);
        EXPECT(multi_heap_minimum_free_size(heap) == least_bytes);
        multi_heap_restore_minimum_free_bytes(heap, 0);
        EXPECT(!multi_heap_minimum_free_size(heap) && multi_heap_free_size(heap) == free_bytes &&
               multi_heap_check(heap, true));
    }
}

static void a_locked_heap_fails_and_reports_as_any_does(void)
{
    heap = multi_heap_register(scratch, 4096);
    multi_heap_set_lock(heap, &heap);
    void *block = multi_heap_malloc(heap, 3000);
    EXPECT(block && !multi_heap_malloc(heap, 3000) && !multi_heap_malloc(heap, most));
    multi_heap_free(heap, block);
    multi_heap_free(heap, block);
    EXPECT(one_error_at(block) && !get_info().allocated_blocks);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(blocks_ascend_are_reused_and_resize_in_place),
        CASE(zero_and_huge_sizes_give_null),
        CASE(alignments_must_be_powers_of_two),
        CASE(information_follows_the_heap),
        CASE(damage_is_printed_if_that_is_asked_for),
        CASE(no_heap_has_nothing),
        CASE(an_offset_must_keep_the_least_alignment),
        CASE(a_block_is_found_by_any_address_in_it),
        CASE(the_minimum_is_reset_and_only_ever_lowered),
        CASE(a_locked_heap_fails_and_reports_as_any_does),
        {0},
    };
    run_cases(cases);
    return conclude();
}
