/* What holds for the size-class heap alone. */
#include "cases.h"

#define GRANULE OS_MEMORY_ALIGNMENT

static os_memory_t *create(size_t bytes)
{
    return warm_up(os_memory_size_class_create(scratch, bytes));
}

static void small_blocks_have_no_header_at_any_small_alignment(void)
{
    os_memory_t *heap = create(512 * MOST_SMALL_BYTES);
    for (size_t bytes = GRANULE; bytes <= MOST_SMALL_BYTES; bytes += GRANULE) {
        size_t was = os_memory_get_allocated_bytes(heap);
        char *first = os_memory_allocate(heap, bytes, 0);
        char *second = os_memory_allocate(heap, bytes - GRANULE + 1, 4);
        EXPECT(second == first + bytes);
        /* A page that these two fill counts whole. */
        EXPECT(os_memory_get_allocated_bytes(heap) - was - 2 * bytes <= 3 * OS_MEMORY_ALIGNMENT);
    }
}

static void a_size_that_is_seldom_used_gets_no_page(void)
{
    os_memory_t *heap = os_memory_size_class_create(scratch, 65536);
    for (size_t bytes = 1; bytes < 300; bytes += GRANULE)
        os_memory_allocate(heap, bytes, 0);
    EXPECT(os_memory_get_free_chunks(heap) == 1);
}

static void every_address_in_a_page_is_judged_rightly(void)
{
    enum { BLOCKS = 200 };
    static char *blocks[BLOCKS];
    for (size_t bytes = GRANULE; bytes <= MOST_SMALL_BYTES; bytes += GRANULE) {
        os_memory_t *heap = create(512 * MOST_SMALL_BYTES);
        for (size_t i = 0; i < BLOCKS; i++)
            paint(blocks[i] = os_memory_allocate(heap, bytes, 0), bytes, i);
        for (size_t i = 0; i < BLOCKS; i++) {
            for (size_t offset = 1; offset < bytes; offset += i % 8 ? 7 : 1) {
                os_memory_deallocate(heap, blocks[i] + offset, 0, 0);
                EXPECT(reported(OS_MEMORY_ERROR_BAD_POINTER, blocks[i] + offset));
            }
            EXPECT(is_painted(blocks[i], bytes, i) &&
                   os_memory_usable_size(heap, blocks[i]) == bytes);
            os_memory_deallocate(heap, blocks[i], 0, 0);
            os_memory_deallocate(heap, blocks[i], 0, 0);
            /* The last block of a page takes the page, and all memory of its blocks, with it. */
            bool is_last = i + 1 == BLOCKS || blocks[i + 1] != blocks[i] + bytes;
            EXPECT(is_last ? one_error_at(blocks[i])
                           : reported(OS_MEMORY_ERROR_DOUBLE_FREE, blocks[i]));
        }
        EXPECT(os_memory_check(heap) && os_memory_get_allocated_bytes(heap) == 0);
    }
}

static bool count_free_chunk(void *context, const os_memory_chunk_t *chunk)
{
    *(size_t *)context += !chunk->allocated;
    return true;
}

static void empty_pages_go_back_and_the_kept_one_does_when_it_is_needed(void)
{
    static void *blocks[500];
    for (int by_request = 0; by_request < 2; by_request++) {
        os_memory_t *heap = create(65536);
        size_t whole = os_memory_get_largest_free(heap);
        size_t free_chunks = 0;
        for (size_t i = 0; i < COUNT(blocks); i++)
            blocks[i] = os_memory_allocate(heap, 24, 0);
        for (size_t i = 0; i < COUNT(blocks); i++)
            os_memory_deallocate(heap, blocks[i], 0, 0);
        EXPECT(os_memory_walk(heap, count_free_chunk, &free_chunks) && free_chunks > 1 &&
               free_chunks < 70);
        EXPECT(by_request ? os_memory_allocate(heap, whole, 0) != NULL : os_memory_coalesce(heap));
        EXPECT(!os_memory_coalesce(heap) && os_memory_check(heap));
    }
}

static void a_block_of_a_larger_class_is_the_last_resort(void)
{
    os_memory_t *heap = create(8192);
    EXPECT(os_memory_allocate(heap, 8 * GRANULE, 0));
    EXPECT(os_memory_allocate(heap, os_memory_get_largest_free(heap), 0));
    EXPECT(os_memory_get_largest_free(heap) == 8 * GRANULE && !os_memory_allocate(heap, 1, 64));
    EXPECT(os_memory_allocate(heap, 0, 0) && os_memory_allocate(heap, 3 * GRANULE, 0));
}

const case_t size_class_cases[] = {
    CASE(small_blocks_have_no_header_at_any_small_alignment),
    CASE(a_size_that_is_seldom_used_gets_no_page),
    CASE(every_address_in_a_page_is_judged_rightly),
    CASE(empty_pages_go_back_and_the_kept_one_does_when_it_is_needed),
    CASE(a_block_of_a_larger_class_is_the_last_resort),
    {0},
};
