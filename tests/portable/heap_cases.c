/* What holds for the general heaps beyond the conformance suite. */
#include <string.h>

#include "cases.h"

#define KIB ((size_t)1024)

/* The heaps whose blocks lie side by side in the order of their requests. */
static create_t *const plain_heaps[] = {os_memory_tlsf_create, os_memory_first_fit_create};

static bool is_filled(const char *bytes, size_t count, char value)
{
    while (count--)
        if (*bytes++ != value)
            return false;
    return true;
}

static os_memory_t *pool_of_24(void *arena, size_t bytes)
{
    return os_memory_pool_create(arena, bytes, 24);
}

static void try_every_arena(create_t *create)
{
    enum { GUARD = 64 };
    bool served_a_smaller_one = false;
    for (size_t bytes = 0; bytes <= 8192; bytes++) {
        char *arena = scratch + GUARD + bytes % 19;
        memset(arena - GUARD, 'g', GUARD);
        memset(arena + bytes, 'g', GUARD);
        os_memory_t *heap = create(arena, bytes);
        EXPECT(heap || bytes < 160 * sizeof(void *));
        if (heap) {
            size_t largest = os_memory_get_largest_free(heap);
            char *block = os_memory_allocate(heap, largest, 0);
            EXPECT(largest && block >= arena && block + largest <= arena + bytes);
            block[0] = block[largest - 1] = 'x';
            EXPECT(os_memory_check(heap));
            os_memory_deallocate(heap, block, 0, 0);
            EXPECT(os_memory_get_total_bytes(heap) + bytes / 12 + 160 * sizeof(void *) > bytes);
            served_a_smaller_one = true;
        }
        EXPECT(is_filled(arena - GUARD, GUARD, 'g') && is_filled(arena + bytes, GUARD, 'g'));
    }
    EXPECT(served_a_smaller_one);
    EXPECT(!create(NULL, 4096) && !create(scratch, SIZE_MAX) &&
           !create((void *)(UINTPTR_MAX - 4095), 8192));
}

static void any_arena_gives_null_or_a_working_resource(void)
{
    FOR_EACH_HEAP (create)
        try_every_arena(create);
    try_every_arena(pool_of_24);
    try_every_arena(os_memory_monotonic_create);
}

static void control_data_scales_with_the_arena(void)
{
    const size_t scale = OS_MEMORY_ALIGNMENT / 8;
    os_memory_t *small = os_memory_tlsf_create(scratch, scale * KIB);
    os_memory_t *tiny = os_memory_first_fit_create(scratch + 2 * KIB, scale * 256);
    os_memory_t *least = os_memory_tlsf_create(scratch + 3 * KIB, scale * 256);
    os_memory_t *medium = os_memory_tlsf_create(scratch + 4 * KIB, 6 * KIB);
    os_memory_t *large = os_memory_tlsf_create(scratch + 10 * KIB, 4096 * KIB);
    EXPECT(os_memory_allocate(small, scale * 700, 0));
    EXPECT(os_memory_allocate(tiny, scale * 160, 0));
    EXPECT(least && os_memory_allocate(least, 8, 0));
    EXPECT(os_memory_allocate(medium, 5 * KIB, 0));
    EXPECT(os_memory_allocate(large, 4096 * KIB - scale * KIB, 0));
}

static void expect_to_serve(os_memory_t *heap, size_t count, size_t block_bytes)
{
    EXPECT(heap);
    while (count--)
        EXPECT(os_memory_allocate(heap, block_bytes, 0));
}

static void the_sizing_macros_are_enough(void)
{
    static const size_t counts[] = {1, 2, 7, 60, 1000};
    for (size_t i = 0; i < COUNT(counts); i++) {
        for (size_t bytes = 0; bytes < 4500; bytes += 1 + bytes / 4) {
            size_t count = counts[i];
            char *arena = scratch + bytes % 16;
            expect_to_serve(os_memory_tlsf_create(arena, OS_MEMORY_TLSF_ARENA_BYTES(count, bytes)),
                            count, bytes);
            expect_to_serve(
                os_memory_compact_create(arena, OS_MEMORY_COMPACT_ARENA_BYTES(count, bytes)), count,
                bytes);
            expect_to_serve(warm_up(os_memory_size_class_create(
                                arena, OS_MEMORY_SIZE_CLASS_ARENA_BYTES(count, bytes))),
                            count, bytes);
            expect_to_serve(
                os_memory_monotonic_create(arena, OS_MEMORY_MONOTONIC_ARENA_BYTES(count, bytes)),
                count, bytes);
            expect_to_serve(
                os_memory_first_fit_create(arena, OS_MEMORY_FIRST_FIT_ARENA_BYTES(count, bytes)),
                count, bytes);
        }
    }
}

static void a_region_larger_than_the_heap_is_all_usable(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, 32 * KIB);
        void *early[3];
        for (size_t i = 0; i < COUNT(early); i++)
            early[i] = os_memory_allocate(heap, 300, 0);
        os_memory_deallocate(heap, early[1], 0, 0);
        EXPECT(os_memory_add_region(heap, scratch + 64 * KIB, 512 * KIB) && os_memory_check(heap));
        size_t most_bytes = (create == os_memory_compact_create ? 495 : 508) * KIB;
        char *block = os_memory_allocate(heap, most_bytes, 0);
        EXPECT(block > scratch + 64 * KIB && os_memory_owns(heap, block));

        /* The gap between the regions is nobody's. */
        EXPECT(!os_memory_owns(heap, scratch + 48 * KIB));
        os_memory_deallocate(heap, scratch + 48 * KIB, 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, scratch + 48 * KIB));

        os_memory_reset(heap);
        EXPECT(os_memory_get_free_chunks(heap) == 2 &&
               os_memory_get_largest_free(heap) >= most_bytes);
    }
}

static void a_bad_region_is_refused_untouched(void)
{
    FOR_EACH_HEAP (create) {
        char *arena = scratch + 8 * KIB;
        memset(scratch, 'g', 32 * KIB);
        os_memory_t *heap = create(arena, 4 * KIB);
        EXPECT(os_memory_add_region(heap, scratch + 16 * KIB, 4 * KIB));
        os_memory_statistics_t was = os_memory_get_statistics(heap);
        EXPECT(!os_memory_add_region(heap, NULL, KIB) && !os_memory_add_region(heap, scratch, 20));
        EXPECT(!os_memory_add_region(heap, scratch, SIZE_MAX));
        EXPECT(!os_memory_add_region(heap, arena, 4 * KIB) &&
               !os_memory_add_region(heap, arena + KIB, KIB));
        EXPECT(!os_memory_add_region(heap, scratch, 8 * KIB + 16) &&
               !os_memory_add_region(heap, scratch, 32 * KIB));
        EXPECT(!os_memory_add_region(heap, scratch + 19 * KIB, 4 * KIB));
        EXPECT(is_unchanged(heap, &was) && is_filled(scratch, 8 * KIB, 'g'));
        EXPECT(os_memory_add_region(heap, arena + 4 * KIB, 4 * KIB));
    }
    EXPECT(!os_memory_add_region(pool_of_24(scratch, KIB), scratch + KIB, KIB));
}

static void a_fresh_heap_ascends_and_reuses_what_was_just_freed(void)
{
    for (size_t h = 0; h < COUNT(plain_heaps); h++) {
        os_memory_t *heap = plain_heaps[h](scratch, 256 * KIB);
        char *blocks[60];
        for (size_t i = 0; i < COUNT(blocks); i++) {
            blocks[i] = os_memory_allocate(heap, i * i * 7 % 1500, 0);
            EXPECT(i == 0 || blocks[i] > blocks[i - 1]);
        }
        for (size_t i = 0; i < COUNT(blocks); i++) {
            os_memory_deallocate(heap, blocks[i], 0, 0);
            EXPECT(os_memory_allocate(heap, i * i * 7 % 1500, 0) == blocks[i]);
        }
    }
}

static void the_padding_of_an_aligned_block_stays_usable(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, 6 * KIB);
        char *aligned = os_memory_allocate(heap, KIB, 4 * KIB);
        EXPECT(aligned == scratch + 4 * KIB);
        EXPECT(os_memory_get_peak_bytes(heap) < KIB + 64);
        char *below = os_memory_allocate(heap, 2 * KIB, 0);
        EXPECT(below && below < aligned);
        os_memory_deallocate(heap, aligned, 0, 0);
        EXPECT(os_memory_allocate(heap, KIB, 4 * KIB) == aligned);
    }
}

enum neighbour { FREE, USED, END };

static void reallocate_between(os_memory_t *heap, size_t from, size_t to, enum neighbour on_left,
                               enum neighbour on_right)
{
    enum { SIDE = 300 };
    size_t whole = os_memory_get_largest_free(heap);
    size_t left_bytes =
        on_right == END && on_left != END ? whole - from - 3 * OS_MEMORY_ALIGNMENT : SIDE;
    char *left = on_left == END ? NULL : os_memory_allocate(heap, left_bytes, 0);
    char *block = os_memory_allocate(heap, from, 0);
    char *right = on_right == END ? NULL : os_memory_allocate(heap, SIDE, 0);
    char *last = on_right == FREE ? os_memory_allocate(heap, 1, 0) : NULL;
    char *left_end = left ? left + left_bytes - 8 : NULL;
    EXPECT(block && (left || on_left == END) && (right || on_right == END));
    paint(block, from, to);
    paint(left_end, left ? 8 : 0, 1);
    paint(right, right ? 8 : 0, 2);
    os_memory_deallocate(heap, on_left == FREE ? left : NULL, 0, 0);
    os_memory_deallocate(heap, on_right == FREE ? right : NULL, 0, 0);

    char *resized = os_memory_reallocate(heap, block, 0, to, 0);
    EXPECT(resized == block || (to > from && on_right != FREE));
    EXPECT(resized || (on_left == USED && on_right == END));
    block = resized ? resized : block;
    EXPECT(is_painted(block, from < to ? from : to, to));
    EXPECT(!resized || os_memory_usable_size(heap, block) - to < 4 * OS_MEMORY_ALIGNMENT);
    if (resized)
        block[to - 1] = 0;
    EXPECT((on_left != USED || is_painted(left_end, 8, 1)) &&
           (on_right != USED || is_painted(right, 8, 2)));

    os_memory_deallocate(heap, block, 0, 0);
    os_memory_deallocate(heap, last, 0, 0);
    os_memory_deallocate(heap, on_left == USED ? left : NULL, 0, 0);
    os_memory_deallocate(heap, on_right == USED ? right : NULL, 0, 0);
    EXPECT(os_memory_get_largest_free(heap) == whole && os_memory_get_allocated_bytes(heap) == 0);
}

static void reallocate_works_between_all_small_sizes_beside_any_neighbours(void)
{
    /* An emulated core takes every third size, which still meets every remainder. */
    const size_t step = sizeof(void *) == 8 ? 1 : 3;
    for (size_t h = 0; h < COUNT(plain_heaps); h++) {
        os_memory_t *heap = plain_heaps[h](scratch, 4 * KIB);
        for (size_t from = 1; from <= 256; from += step) {
            for (size_t to = 1; to <= 256; to += step)
                for (int sides = 0; sides < 9; sides++)
                    reallocate_between(heap, from, to, (enum neighbour)(sides / 3),
                                       (enum neighbour)(sides % 3));
            EXPECT(os_memory_check(heap));
        }
    }
}

static void a_move_reads_no_more_than_the_old_block(void)
{
    FOR_EACH_HEAP (create) {
        memset(scratch, 'g', 16 * KIB);
        os_memory_t *heap = create(scratch, 16 * KIB);
        char *block = memset(os_memory_allocate(heap, 600, 0), 'b', 600);
        memset(os_memory_allocate(heap, 600, 0), 'n', 600);
        char *moved = os_memory_reallocate(heap, block, 0, 2000, 0);
        EXPECT(is_filled(moved, 600, 'b') && is_filled(moved + 600, 1300, 'g'));
    }
}

static void misuse_is_named(void)
{
    FOR_EACH_HEAP (create) {
        for (size_t bytes = 24; bytes < 2000; bytes *= 5) {
            os_memory_t *heap = create(scratch, 64 * KIB);
            char *blocks[4];
            for (size_t i = 0; i < COUNT(blocks); i++)
                blocks[i] = memset(os_memory_allocate(heap, bytes, 0), 0, bytes);
            os_memory_deallocate(heap, blocks[0] + OS_MEMORY_ALIGNMENT, 0, 0);
            EXPECT(reported(OS_MEMORY_ERROR_BAD_POINTER, blocks[0] + OS_MEMORY_ALIGNMENT));
            /* The second merges with the first, and the third with both of its neighbours. */
            static const size_t order[] = {0, 1, 3, 2};
            for (size_t i = 0; i < COUNT(order); i++) {
                os_memory_deallocate(heap, blocks[order[i]], 0, 0);
                os_memory_deallocate(heap, blocks[order[i]], 0, 0);
                EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, blocks[order[i]]));
            }
            EXPECT(os_memory_check(heap));
        }
    }
}

static void a_block_of_an_inner_heap_is_not_the_outer_heaps(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *outer = create(scratch, 64 * KIB);
        os_memory_t *inner = create(os_memory_allocate(outer, 16 * KIB, 0), 16 * KIB);
        for (size_t bytes = 1; bytes < 4000; bytes *= 2) {
            void *block = os_memory_allocate(inner, bytes, 0);
            os_memory_deallocate(outer, block, 0, 0);
            EXPECT(one_error_at(block) && os_memory_check(outer) && os_memory_check(inner));
        }
    }
}

static void a_block_from_before_a_reset_is_refused(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, 64 * KIB);
        void *blocks[3];
        for (size_t i = 0; i < COUNT(blocks); i++)
            blocks[i] = os_memory_allocate(heap, 500, 0);
        os_memory_reset(heap);
        for (size_t i = 0; i < COUNT(blocks); i++) {
            os_memory_deallocate(heap, blocks[i], 0, 0);
            EXPECT(one_error_at(blocks[i]) && os_memory_check(heap));
        }
    }
}

static void a_block_deferred_twice_is_reported(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, 8 * KIB);
        void *block = os_memory_allocate(heap, 500, 0);
        os_memory_deallocate_deferred(heap, block);
        os_memory_deallocate_deferred(heap, block);
        os_memory_coalesce(heap);
        EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block) && os_memory_check(heap));
    }
}

static void best_fit_takes_the_first_of_the_smallest(void)
{
    static const size_t sizes[] = {400, 100, 200, 100};
    os_memory_t *heap = os_memory_best_fit_create(scratch, 4 * KIB);
    void *blocks[COUNT(sizes)];
    for (size_t i = 0; i < COUNT(sizes); i++) {
        blocks[i] = os_memory_allocate(heap, sizes[i], 0);
        os_memory_allocate(heap, 1, 0);
    }
    for (size_t i = 0; i < COUNT(sizes); i++)
        os_memory_deallocate(heap, blocks[i], 0, 0);
    EXPECT(os_memory_allocate(heap, 150, 0) == blocks[2] &&
           os_memory_allocate(heap, 90, 0) == blocks[1]);
}

static void the_end_of_a_region_moves_by_any_step(void)
{
    for (int is_tlsf = 0; is_tlsf < 2; is_tlsf++) {
        char *end = scratch + 2000;
        os_memory_t *heap = is_tlsf ? os_memory_tlsf_create_growing(scratch, 2000, 40000)
                                    : os_memory_first_fit_create(scratch, 2000);
        char *used_end = NULL;
        uint32_t seed = 3;
        EXPECT(os_memory_add_region(heap, scratch + 30000, 1000));
        for (size_t i = 0; i < 2000; i++) {
            char *new_end = end + next_random(&seed) % 80 - 35;
            bool has_moved = os_memory_move_end(heap, end, new_end);
            EXPECT(has_moved || new_end < end);
            end = has_moved ? new_end : end;
            char *block =
                i % 9 ? NULL : os_memory_allocate(heap, os_memory_get_largest_free(heap), 0);
            if (block && block < scratch + 30000)
                used_end = block + os_memory_usable_size(heap, block);
            EXPECT(os_memory_check(heap) && used_end <= end);
        }
        EXPECT(!os_memory_move_end(heap, end + 100, end + 200) &&
               !os_memory_move_end(heap, end, scratch + 30100));
        EXPECT(!os_memory_move_end(heap, end, scratch) &&
               os_memory_move_end(heap, scratch + 31000, scratch + 60000));
        EXPECT(os_memory_move_end(heap, scratch + 60000, scratch + 200000) == !is_tlsf);
    }
    EXPECT(!os_memory_move_end(pool_of_24(scratch, KIB), scratch + KIB, scratch + 2 * KIB));
}

static void a_fence_catches_an_overrun_of_one_byte(void)
{
    os_memory_fence_t storage;
    EXPECT(!os_memory_fence_create(&storage, pool_of_24(scratch, KIB)));
    os_memory_t *fence = os_memory_fence_create(&storage, os_memory_tlsf_create(scratch, 4 * KIB));
    for (size_t bytes = 1; bytes < 80; bytes++) {
        char *block = os_memory_reallocate(fence, os_memory_allocate(fence, 40, 0), 0, bytes, 0);
        block[bytes] ^= 1;
        os_memory_deallocate(fence, block, 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_OVERRUN, block) && !os_memory_check(fence));
        EXPECT(os_memory_verify(fence, block) == OS_MEMORY_ERROR_OVERRUN);
        block[bytes] ^= 1;
        os_memory_deallocate(fence, block, 0, 0);
    }
}

const case_t heap_cases[] = {
    CASE(any_arena_gives_null_or_a_working_resource),
    CASE(control_data_scales_with_the_arena),
    CASE(the_sizing_macros_are_enough),
    CASE(a_region_larger_than_the_heap_is_all_usable),
    CASE(a_bad_region_is_refused_untouched),
    CASE(a_fresh_heap_ascends_and_reuses_what_was_just_freed),
    CASE(the_padding_of_an_aligned_block_stays_usable),
    CASE(reallocate_works_between_all_small_sizes_beside_any_neighbours),
    CASE(a_move_reads_no_more_than_the_old_block),
    CASE(misuse_is_named),
    CASE(a_block_of_an_inner_heap_is_not_the_outer_heaps),
    CASE(a_block_from_before_a_reset_is_refused),
    CASE(a_block_deferred_twice_is_reported),
    CASE(best_fit_takes_the_first_of_the_smallest),
    CASE(the_end_of_a_region_moves_by_any_step),
    CASE(a_fence_catches_an_overrun_of_one_byte),
    {0},
};
