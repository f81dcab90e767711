/* What holds for pools beyond the conformance suite. */
#include <string.h>

#include "cases.h"

static size_t capacity(os_memory_t *pool)
{
    size_t count = 0;
    while (pool && os_memory_allocate(pool, 1, 0))
        count++;
    return count;
}

static void the_sizing_macro_is_exact(void)
{
    for (size_t count = 1; count < 70; count++) {
        for (size_t bytes = 0; bytes < 200; bytes += 1 + bytes / 8) {
            size_t arena_bytes = OS_MEMORY_POOL_ARENA_BYTES(count, bytes);
            EXPECT(capacity(os_memory_pool_create(scratch, arena_bytes, bytes)) == count);
            EXPECT(capacity(os_memory_pool_create(scratch, arena_bytes - 1, bytes)) == count - 1);
        }
    }
    EXPECT(!os_memory_pool_create(scratch, 4096, SIZE_MAX) &&
           !os_memory_pool_create(scratch, 4096, SIZE_MAX - 7));
}

static void creation_and_reset_touch_only_the_control_data(void)
{
    enum { BYTES = 100000 };
    memset(scratch, 'g', BYTES);
    os_memory_reset(os_memory_pool_create(scratch, BYTES, 16));
    size_t touched = 0;
    for (size_t i = 0; i < BYTES; i++)
        touched += scratch[i] != 'g';
    EXPECT(touched <= OS_MEMORY_POOL_ARENA_BYTES(0, 0));
}

static void only_the_start_of_a_live_block_is_accepted(void)
{
    for (size_t bytes = OS_MEMORY_ALIGNMENT; bytes < 200; bytes += OS_MEMORY_ALIGNMENT) {
        os_memory_t *pool =
            os_memory_pool_create(scratch, OS_MEMORY_POOL_ARENA_BYTES(6, bytes), bytes);
        for (size_t i = 0; i < 4; i++)
            EXPECT(os_memory_allocate(pool, bytes, 0) == scratch + i * bytes);
        for (size_t offset = 0; offset < 7 * bytes; offset++) {
            os_memory_deallocate(pool, scratch + offset, 0, 0);
            if (offset % bytes == 0 && offset < 4 * bytes) {
                EXPECT(os_memory_test.errors == 0);
                os_memory_deallocate(pool, scratch + offset, 0, 0);
                EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, scratch + offset));
            } else {
                EXPECT(reported(offset < 6 * bytes ? OS_MEMORY_ERROR_BAD_POINTER
                                                   : OS_MEMORY_ERROR_FOREIGN_POINTER,
                                scratch + offset));
            }
        }
        EXPECT(capacity(pool) == 6);
    }
}

static void alignment_comes_from_the_arena_and_the_block_size(void)
{
    os_memory_t *pool = os_memory_pool_create(scratch + 64, 4096, 128);
    EXPECT(is_aligned(os_memory_allocate(pool, 128, 64), 64) &&
           os_memory_get_allocated_chunks(pool) == 1);
    EXPECT(!os_memory_allocate(pool, 128, 128) && !os_memory_allocate(pool, 129, 0));
}

static void pools_serve_their_sizes_and_a_heap_the_rest(void)
{
    const os_memory_pool_plan_t plans[] = {{32, 2}, {60, 1}};
    os_memory_pools_t pools;
    EXPECT(!os_memory_pools_create(&pools, scratch, 400, plans, 2) &&
           !os_memory_pools_create(&pools, scratch, 100, plans, 2));
    EXPECT(!os_memory_pools_create(&pools, NULL, 9000, plans, 2));
    EXPECT(!os_memory_pools_create(&pools, scratch, 9000,
                                   &(os_memory_pool_plan_t){SIZE_MAX, SIZE_MAX}, 1));
    EXPECT(!os_memory_pools_create(&pools, scratch, 9000, plans, 5) &&
           os_memory_pools_create(&pools, scratch + 1, 9000, plans, 2));
    void *blocks[] = {
        os_memory_pools_allocate(&pools, 30, 0), os_memory_pools_reallocate(&pools, NULL, 64, 0),
        os_memory_pools_allocate(&pools, 64, 0), os_memory_pools_allocate(&pools, 8, 0)};
    EXPECT(os_memory_owns(pools.pools[0].memory, blocks[0]) &&
           os_memory_owns(pools.pools[1].memory, blocks[1]));
    paint(blocks[0], 30, 1);
    EXPECT(os_memory_get_allocated_chunks(pools.heap) == 2 &&
           os_memory_pools_reallocate(&pools, blocks[0], 32, 0) == blocks[0]);
    EXPECT(!os_memory_pools_reallocate(&pools, blocks[0], SIZE_MAX, 0));
    blocks[0] = os_memory_pools_reallocate(
        &pools, os_memory_pools_reallocate(&pools, blocks[0], 33, 0), 500, 0);
    EXPECT(os_memory_owns(pools.heap, blocks[0]) && is_painted(blocks[0], 30, 1));
    for (size_t i = 0; i < COUNT(blocks); i++)
        os_memory_pools_deallocate(&pools, blocks[i]);
    EXPECT(!os_memory_pools_reallocate(&pools, blocks[1], 8, 0) && one_error_at(blocks[1]));
    os_memory_pools_deallocate(&pools, NULL);
    os_memory_pools_deallocate(&pools, blocks[1]);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, blocks[1]) &&
           !os_memory_get_allocated_chunks(pools.heap));
}

const case_t pool_cases[] = {
    CASE(the_sizing_macro_is_exact),
    CASE(creation_and_reset_touch_only_the_control_data),
    CASE(only_the_start_of_a_live_block_is_accepted),
    CASE(alignment_comes_from_the_arena_and_the_block_size),
    CASE(pools_serve_their_sizes_and_a_heap_the_rest),
    {0},
};
