/* What every general heap does to make the most of its memory. */
#include <string.h>

#include "cases.h"
#include "store.h"

static void a_block_at_a_lines_alignment_owns_its_last_line(void)
{
    FOR_EACH_HEAP (create) {
        for (size_t line = 32; line <= 128; line *= 2) {
            os_memory_t *heap = create(scratch, 8192);
            char *block = os_memory_allocate(heap, 2 * line + 1, line);
            EXPECT(os_memory_usable_size(heap, block) >= 3 * line);
            block = os_memory_reallocate(heap, block, 0, line + 1, line);
            EXPECT(os_memory_usable_size(heap, block) >= 2 * line);
            EXPECT(os_memory_usable_size(heap, os_memory_allocate(heap, 0, line)) >= line);
            EXPECT(!os_memory_reallocate(heap, block, 0, SIZE_MAX - 1, line));
        }
    }
}

enum { DIRECTLY, UNDER_A_LOCK, WITH_A_HANDLER, BY_REALLOC, WAYS };

static bool fail_the_test(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    NOTE(false);
    return false;
}

static void expect_to_slide(create_t *create, size_t way, size_t room_bytes, size_t alignment)
{
    os_memory_t *heap = create(scratch, 16384);
    void *earlier = os_memory_allocate(heap, room_bytes, 0);
    uint8_t *block = os_memory_allocate(heap, 5000, alignment);
    void *later = os_memory_allocate(heap, 300, 0);
    while (os_memory_allocate(heap, 300, 0))
        continue;
    os_memory_deallocate(heap, earlier, 0, 0);
    os_memory_deallocate(heap, later, 0, 0);
    for (size_t i = 0; i < 5000; i++)
        block[i] = (uint8_t)(i % 251);
    os_memory_set_lock(heap, way == UNDER_A_LOCK ? &os_memory_test_lock : NULL);
    os_memory_set_out_of_memory_handler(heap, way == WITH_A_HANDLER ? fail_the_test : NULL);
    size_t bytes = 5100 + room_bytes;
    if (way == BY_REALLOC) {
        os_memory_set_default(heap);
        block = store_realloc(block, bytes);
        os_memory_set_default(NULL);
    } else {
        block = os_memory_reallocate(heap, block, 0, bytes, alignment);
    }
    NOTE(block && os_memory_usable_size(heap, block) - bytes < 100 && os_memory_check(heap));
    NOTE(way == BY_REALLOC || !alignment || (uintptr_t)block % alignment == 0);
    for (size_t i = 0; block && i < 5000; i++)
        NOTE(block[i] == i % 251);
    os_memory_destroy(heap);
}

static void a_block_grows_into_the_room_before_it(void)
{
    FOR_EACH_HEAP (create)
        for (size_t i = 0; i < (size_t)4 * WAYS; i++)
            expect_to_slide(create, i / 4, i & 1 ? 700 : 4000, i & 2 ? 64 : 0);
    EXPECT(os_memory_test.errors == 0);
}

static void a_pointer_from_an_earlier_heap_in_the_arena_is_reported(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, 16384);
        os_memory_allocate(heap, 600, 0);
        void *stale = os_memory_allocate(heap, 600, 0);
        os_memory_allocate(heap, 600, 0);
        os_memory_destroy(heap);
        heap = create(scratch, 16384);
        os_memory_allocate(heap, 4000, 0);
        EXPECT(os_memory_verify(heap, stale) == OS_MEMORY_ERROR_BAD_POINTER);
    }
}

static void a_heap_that_refuses_a_byte_has_no_free_bytes(void)
{
    FOR_EACH_HEAP (create) {
        for (size_t bytes = 1; bytes < 100; bytes += 19) {
            os_memory_t *heap = create(scratch, 20000 + 8 * bytes);
            while (os_memory_allocate(heap, bytes, 0) || os_memory_allocate(heap, 1, 0))
                continue;
            EXPECT(os_memory_get_free_bytes(heap) == 0 && os_memory_check(heap));
        }
    }
}

/* Each hole is a little larger than the one freed after it, and all are in one bin. */
static void a_request_finds_its_hole_behind_fifteen_smaller_ones(void)
{
    enum { HOLES = 16, STEP = 64, LARGEST = 4096 + HOLES * STEP };
    FOR_EACH_HEAP (create) {
        for (size_t alignment = 0; alignment <= 32; alignment += 32) {
            os_memory_t *heap = create(scratch, 100000);
            void *holes[HOLES];
            for (size_t i = 0; i < HOLES; i++) {
                holes[i] = os_memory_allocate(heap, LARGEST - i * STEP, alignment);
                os_memory_allocate(heap, 600, 0);
            }
            while (os_memory_allocate(heap, 600, 0))
                continue;
            for (size_t i = 0; i < HOLES; i++)
                os_memory_deallocate(heap, holes[i], 0, 0);
            EXPECT(os_memory_get_largest_free(heap) >= LARGEST);
            EXPECT(os_memory_allocate(heap, LARGEST, alignment) == holes[0]);
        }
    }
}

static void a_large_hole_is_found_among_many_regions(void)
{
    enum { REGIONS = 20, REGION_BYTES = 16384 };
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, REGION_BYTES);
        void *largest = os_memory_allocate(heap, 12000, 0);
        void *others[REGIONS];
        for (size_t i = 0; i < REGIONS; i++) {
            os_memory_add_region(heap, scratch + (i + 1) * REGION_BYTES, REGION_BYTES);
            os_memory_allocate(heap, 10000, 0);
            others[i] = os_memory_allocate(heap, 5000, 0);
        }
        while (os_memory_allocate(heap, 600, 0))
            continue;
        os_memory_deallocate(heap, largest, 0, 0);
        for (size_t i = 0; i < REGIONS; i++)
            os_memory_deallocate(heap, others[i], 0, 0);
        EXPECT(os_memory_get_largest_free(heap) >= 12000);
        EXPECT(largest && os_memory_allocate(heap, 12000, 0) == largest);
    }
}

static void the_room_before_a_block_is_found_behind_many_smaller_holes(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, 65536);
        void *holes[20];
        void *blocks[COUNT(holes)];
        for (size_t i = 0; i < COUNT(holes); i++) {
            holes[i] = os_memory_allocate(heap, i ? 1100 : 1400, 0);
            blocks[i] = os_memory_allocate(heap, 600, 0);
            os_memory_allocate(heap, 600, 0); /* so that the block cannot grow forwards */
        }
        while (os_memory_allocate(heap, 600, 0))
            continue;
        for (size_t i = 0; i < COUNT(holes); i++)
            os_memory_deallocate(heap, holes[i], 0, 0);
        EXPECT(os_memory_reallocate(heap, blocks[0], 0, 1300, 0) == holes[0]);
    }
}

/* Readings that are replaced in turn, among messages that grow and start again. */
static void small_blocks_do_not_break_up_the_room_for_large_ones(void)
{
    enum { READINGS = 250, MESSAGES = 8, WORDS = 6200, WORD = sizeof(void *) };
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, (size_t)WORDS * WORD);
        void *readings[READINGS] = {0};
        void *messages[MESSAGES] = {0};
        size_t words[MESSAGES] = {0};
        for (size_t step = 0; step < 3000; step++) {
            size_t message = step * 5 % MESSAGES;
            os_memory_deallocate(heap, readings[step % READINGS], 0, 0);
            words[message] = words[message] > 256 ? 4 : words[message] + 1 + step * 7 % 31;
            messages[message] =
                os_memory_reallocate(heap, messages[message], 0, words[message] * WORD, 0);
            readings[step % READINGS] = os_memory_allocate(heap, (size_t)6 * WORD, 0);
            EXPECT(messages[message] && readings[step % READINGS]);
        }
    }
}

/* On Cortex-M. Elsewhere the heap and its blocks are as many granules. */
static size_t blocks_in_a_kibibyte(create_t *create)
{
    os_memory_t *heap = create(scratch, 128 * OS_MEMORY_ALIGNMENT);
    while (os_memory_allocate(heap, 3 * OS_MEMORY_ALIGNMENT, 0))
        continue;
    return os_memory_get_allocated_chunks(heap);
}

static void a_tiny_heap_is_mostly_blocks(void)
{
    EXPECT(blocks_in_a_kibibyte(os_memory_tlsf_create) >= 26);
    EXPECT(blocks_in_a_kibibyte(os_memory_compact_create) >= 32);
}

static void compact_calls_any_aligned_pointer_into_free_memory_a_double_free(void)
{
    enum { BYTES = 200 * OS_MEMORY_ALIGNMENT };
    os_memory_t *heap = os_memory_compact_create(scratch, 2 * (size_t)BYTES);
    EXPECT(os_memory_allocate(heap, 1, 0));
    char *hole = os_memory_allocate(heap, BYTES, 0);
    EXPECT(hole && os_memory_allocate(heap, 1, 0));
    os_memory_deallocate(heap, hole, 0, 0);
    for (size_t offset = 0; offset < BYTES; offset += OS_MEMORY_ALIGNMENT) {
        os_memory_deallocate(heap, hole + offset, 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, hole + offset));
    }
    EXPECT(os_memory_check(heap));
}

const case_t fit_cases[] = {
    CASE(compact_calls_any_aligned_pointer_into_free_memory_a_double_free),
    CASE(a_block_at_a_lines_alignment_owns_its_last_line),
    CASE(a_block_grows_into_the_room_before_it),
    CASE(a_pointer_from_an_earlier_heap_in_the_arena_is_reported),
    CASE(a_heap_that_refuses_a_byte_has_no_free_bytes),
    CASE(a_request_finds_its_hole_behind_fifteen_smaller_ones),
    CASE(small_blocks_do_not_break_up_the_room_for_large_ones),
    CASE(a_large_hole_is_found_among_many_regions),
    CASE(the_room_before_a_block_is_found_behind_many_smaller_holes),
    CASE(a_tiny_heap_is_mostly_blocks),
    {0},
};
