/* Memory by capability. */
#include "cases.h"
#include "store.h"

#define KIB ((size_t)1024)

enum { DMA = 1, FAST = 2, EXTERNAL = 4 };

static os_memory_regions_t storage, view_storage[2];
static os_memory_region_t regions[3];
static os_memory_t *set;

static void add(size_t index, size_t bytes, uint32_t first, uint32_t second)
{
    if (!index)
        set = os_memory_regions_create(&storage);
    regions[index] =
        (os_memory_region_t){.memory = os_memory_tlsf_create(scratch + index * 256 * KIB, bytes),
                             .capabilities = {first, second}};
    NOTE(os_memory_regions_add(set, &regions[index]));
}

static bool is_in(size_t index, const void *block)
{
    return os_memory_owns(regions[index].memory, block);
}

static size_t handler_calls;

static bool count_call(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    handler_calls++;
    return false;
}

static void a_request_falls_back_in_order_and_fails_once(void)
{
    add(0, 4 * KIB, FAST, DMA);
    os_memory_t *dma = os_memory_regions_view(set, DMA, &view_storage[0]);
    add(1, 8 * KIB, DMA, 0);
    add(2, 16 * KIB, EXTERNAL, 0);
    handler_calls = 0;
    os_memory_set_out_of_memory_handler(dma, count_call);
    os_memory_set_out_of_memory_handler(regions[1].memory, count_call);
    EXPECT(is_in(1, os_memory_allocate(dma, 3000, 0)) &&
           is_in(1, os_memory_allocate(dma, 3000, 0)));
    EXPECT(is_in(0, os_memory_allocate(dma, 3000, 0)) && handler_calls == 0);
    EXPECT(!os_memory_allocate(dma, 3000, 0) && handler_calls == 1);
    EXPECT(os_memory_get_allocated_chunks(dma) == 3 && os_memory_get_total_bytes(dma) < 12 * KIB);
    os_memory_t *both = os_memory_regions_view(dma, DMA | FAST, &view_storage[1]);
    EXPECT(os_memory_get_allocated_chunks(both) == 1 && os_memory_get_total_bytes(set) > 24 * KIB);
}

static void small_requests_do_not_spoil_the_largest_region(void)
{
    add(0, 200 * KIB, DMA, 0);
    add(1, 32 * KIB, DMA, 0);
    add(2, 20 * KIB, DMA, 0);
    for (int i = 0; i < 40; i++)
        EXPECT(os_memory_allocate(set, 1000, 0));
    EXPECT(os_memory_allocate(set, 190 * KIB, 0));
}

static void reallocating_moves_a_block_that_lacks_the_capabilities(void)
{
    add(0, 4 * KIB, DMA, 0);
    add(1, 8 * KIB, EXTERNAL, 0);
    os_memory_t *dma = os_memory_regions_view(set, DMA, &view_storage[0]);
    os_memory_t *external = os_memory_regions_view(set, EXTERNAL, &view_storage[1]);
    char *block = os_memory_allocate_cleared(external, 10, 10, 0);
    EXPECT(block && !block[99] && !os_memory_allocate_cleared(external, SIZE_MAX / 2 + 2, 2, 0));
    paint(block, 100, 1);
    block = os_memory_reallocate(dma, block, 0, 50, 0);
    EXPECT(is_in(0, block) && os_memory_reallocate(dma, block, 0, 60, 0) == block);
    block = os_memory_reallocate(set, block, 0, 5000, 0);
    EXPECT(is_in(1, block) && is_painted(block, 50, 1));

    os_memory_set_default(dma);
    block = store_realloc(block, 50);
    NOTE(is_in(0, block) && is_painted(block, 50, 1));
    store_free(block);
    os_memory_set_default(NULL);
    EXPECT(os_memory_get_allocated_chunks(set) == 0);
}

static void a_region_may_lie_in_a_block_of_another(void)
{
    add(0, 16 * KIB, DMA, 0);
    void *arena = os_memory_allocate(set, 4 * KIB, 0);
    regions[1] = (os_memory_region_t){.memory = os_memory_pool_create(arena, 4 * KIB, 64),
                                      .capabilities = {FAST},
                                      .words_only = 1};
    EXPECT(!os_memory_regions_add(set, &regions[1]) && !os_memory_regions_add(set, &regions[0]));
    regions[1].words_only = 0;
    EXPECT(os_memory_regions_add(set, &regions[1]));
    void *block = os_memory_allocate(os_memory_regions_view(set, FAST, &view_storage[0]), 1, 0);
    EXPECT(block == arena && !os_memory_regions_remove(set, &regions[1]));
    os_memory_deallocate(set, block, 0, 0);
    EXPECT(os_memory_regions_remove(set, &regions[1]) &&
           !os_memory_regions_remove(set, &regions[1]));
    os_memory_deallocate(set, arena, 0, 0);
    EXPECT(os_memory_get_allocated_chunks(set) == 0);
}

static void memory_for_words_only_is_given_only_if_it_is_asked_for(void)
{
    add(0, 4 * KIB, FAST, 0);
    regions[0].words_only = 1;
    EXPECT(!os_memory_allocate(set, 1, 0));
    os_memory_t *fast = os_memory_regions_view(set, FAST, &view_storage[0]);
    char *block = os_memory_allocate(fast, 10, 0);
    paint(block, 10, 1);
    os_memory_deallocate(fast, block, 0, 0);
    block = os_memory_allocate_cleared(fast, 1, 10, 0);
    EXPECT(block && !block[0] && !block[9]);
}

static void a_region_must_know_its_blocks_and_a_damaged_one_is_found(void)
{
    minimal_t minimal;
    add(0, 4 * KIB, DMA, 0);
    add(1, 8 * KIB, DMA, 0);
    char *arena = scratch + 512 * KIB;
    os_memory_region_t unfit[] = {
        {.memory = NULL},
        {.memory = minimal_create(&minimal, regions[0].memory)},
        {.memory = os_memory_monotonic_create(arena, KIB)},
        {.memory = os_memory_guard_create(regions[1].memory), .words_only = true},
    };
    for (size_t i = 0; i < COUNT(unfit); i++)
        EXPECT(!os_memory_regions_add(set, &unfit[i]));
    size_t *block = os_memory_allocate(set, 10, 0);
    EXPECT(os_memory_check(set));
    block[-1] = 0;
    EXPECT(!os_memory_check(set));
}

static void give_range(size_t index, const void *start, size_t bytes)
{
    regions[index].start = start;
    regions[index].bytes = bytes;
}

static void a_block_goes_back_to_its_region_with_a_range_or_without(void)
{
    for (unsigned ranged = 0; ranged < 8; ranged++) {
        void *blocks[3];
        for (size_t i = 0; i < 3; i++) {
            add(i, (4 + i) * KIB, DMA, 0);
            if (ranged >> i & 1)
                give_range(i, scratch + i * 256 * KIB, (4 + i) * KIB);
            EXPECT(is_in(i, blocks[i] = os_memory_allocate(set, 3 * KIB, 0)));
        }
        for (size_t i = 0; i < 3; i++) {
            os_memory_deallocate(set, blocks[i], 0, 0);
            EXPECT(!os_memory_get_allocated_chunks(regions[i].memory));
            os_memory_deallocate(set, blocks[i], 0, 0);
            EXPECT(one_error_at(blocks[i]));
        }
        os_memory_deallocate(set, &storage, 0, 0);
        EXPECT(os_memory_test.error == OS_MEMORY_ERROR_FOREIGN_POINTER && one_error_at(&storage));
    }
}

static void a_range_holds_its_last_byte_and_no_more(void)
{
    add(0, 4 * KIB, DMA, 0);
    char *block = os_memory_allocate(set, 100, 0);
    give_range(0, block, 10);
    EXPECT(os_memory_owns(set, block + 9) && !os_memory_owns(set, block + 10));
}

static void a_region_that_needs_a_full_call_keeps_its_turn(void)
{
    add(0, 8 * KIB, DMA, 0);
    add(1, 16 * KIB, DMA, 0);
    void *block = os_memory_allocate(set, 6 * KIB, 0);
    os_memory_deallocate_deferred(regions[0].memory, block);
    EXPECT(os_memory_allocate(set, 6 * KIB, 0) == block);
    regions[0].memory = os_memory_limit_create(regions[0].memory, KIB);
    EXPECT(is_in(0, os_memory_allocate(set, 100, 0)) && is_in(1, os_memory_allocate(set, KIB, 0)));
}

static void peaks_are_of_all_the_regions_at_one_time(void)
{
    add(0, 4 * KIB, DMA, 0);
    add(1, 5 * KIB, DMA, 0);
    add(2, 16 * KIB, EXTERNAL, 0);
    os_memory_t *dma = os_memory_regions_view(set, DMA, &view_storage[0]);
    void *blocks[] = {os_memory_allocate(regions[2].memory, KIB, 0), NULL, NULL};
    blocks[1] = os_memory_allocate(dma, 3 * KIB, 0);
    blocks[2] = os_memory_allocate(dma, 3 * KIB, 0);
    size_t dma_bytes = os_memory_get_allocated_bytes(dma);
    size_t all_bytes = os_memory_get_allocated_bytes(set);
    for (size_t i = 0; i < COUNT(blocks); i++)
        os_memory_deallocate(set, blocks[i], 0, 0);
    EXPECT(os_memory_get_peak_bytes(dma) == dma_bytes &&
           os_memory_get_peak_bytes(set) == all_bytes);
}

const case_t regions_cases[] = {
    CASE(a_request_falls_back_in_order_and_fails_once),
    CASE(small_requests_do_not_spoil_the_largest_region),
    CASE(reallocating_moves_a_block_that_lacks_the_capabilities),
    CASE(a_region_may_lie_in_a_block_of_another),
    CASE(memory_for_words_only_is_given_only_if_it_is_asked_for),
    CASE(a_region_must_know_its_blocks_and_a_damaged_one_is_found),
    CASE(a_block_goes_back_to_its_region_with_a_range_or_without),
    CASE(a_range_holds_its_last_byte_and_no_more),
    CASE(a_region_that_needs_a_full_call_keeps_its_turn),
    CASE(peaks_are_of_all_the_regions_at_one_time),
    {0},
};
