/* Every layout that the planner tries, in one image. The numbers are those of layouts.py. */
#include <os/memory/resources.h>

#include "heap.h"

enum { AS_TLSF, AS_SIZE_CLASS, AS_FIRST_FIT, AS_COMPACT, AS_POOL, AS_MONOTONIC, AS_POOLS };

void *create_as_planned(void *arena, size_t bytes, const job_t *job);

static void *create_pools(void *arena, size_t bytes, const job_t *job)
{
    static os_memory_pools_t pools;
    os_memory_pool_plan_t plans[MOST_POOLS];
    size_t count = 0;
    for (; count < MOST_POOLS && job->pool_blocks[count]; count++)
        plans[count] =
            (os_memory_pool_plan_t){job->pool_block_bytes[count], job->pool_blocks[count]};
    return os_memory_pools_create(&pools, arena, bytes, plans, count) ? &pools : NULL;
}

void *create_as_planned(void *arena, size_t bytes, const job_t *job)
{
    switch (job->resource) {
    case AS_TLSF:
        return os_memory_tlsf_create(arena, bytes);
    case AS_SIZE_CLASS:
        return os_memory_size_class_create(arena, bytes);
    case AS_FIRST_FIT:
        return os_memory_first_fit_create(arena, bytes);
    case AS_COMPACT:
        return os_memory_compact_create(arena, bytes);
    case AS_POOL:
        return os_memory_pool_create(arena, bytes, job->pool_block_bytes[0]);
    case AS_MONOTONIC:
        return os_memory_monotonic_create(arena, bytes);
    default:
        return create_pools(arena, bytes, job);
    }
}

static void *reallocate_fully(void *heap, void *block, size_t old_bytes, size_t bytes,
                              size_t alignment)
{
    return os_memory_reallocate(heap, block, old_bytes, bytes, alignment);
}

static bool note_if_largest(void *largest, const os_memory_chunk_t *chunk)
{
    if (!chunk->allocated && chunk->block_bytes > *(uint32_t *)largest)
        *(uint32_t *)largest = chunk->block_bytes;
    return true;
}

/* By a walk, which leaves the heap exactly as it is. */
static void survey(void *heap, uint32_t *free_bytes, uint32_t *largest_free)
{
    *free_bytes = os_memory_get_free_bytes(heap);
    *largest_free = 0;
    os_memory_walk(heap, note_if_largest, largest_free);
}

static void *allocate_in_pools(void *pools, size_t bytes)
{
    return os_memory_pools_allocate(pools, bytes, 0);
}

static void deallocate_in_pools(void *pools, void *block, size_t bytes)
{
    (void)bytes;
    os_memory_pools_deallocate(pools, block);
}

static void *reallocate_in_pools(void *pools, void *block, size_t old_bytes, size_t bytes,
                                 size_t alignment)
{
    (void)old_bytes;
    return os_memory_pools_reallocate(pools, block, bytes, alignment);
}

const heap_calls_t *heap_choose_calls(const job_t *job)
{
    static const heap_calls_t usual = {heap_allocate, heap_deallocate, heap_reallocate,
                                       reallocate_fully, survey};
    static const heap_calls_t sized = {heap_allocate, heap_deallocate, NULL, reallocate_fully,
                                       survey};
    static const heap_calls_t pools = {allocate_in_pools, deallocate_in_pools, NULL,
                                       reallocate_in_pools, NULL};
    return job->resource == AS_POOLS ? &pools : job->resource == AS_MONOTONIC ? &sized : &usual;
}
