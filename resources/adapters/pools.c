/* Pools in front of a heap. A pool's blocks end where its control data starts. */
#include <os/memory/pools.h>

#include <os/memory/pool.h>
#include <os/memory/tlsf.h>

#include "interface/reallocate.h"
#include "interface/resource.h"

typedef struct os_memory_sized_pool_s sized_pool_t;

bool os_memory_pools_create(os_memory_pools_t *pools, void *arena, size_t bytes,
                            const os_memory_pool_plan_t *plans, size_t count)
{
    size_t used = gap_to((uintptr_t)arena, GRANULE);
    if (count > OS_MEMORY_MOST_POOLS || !is_arena(arena, bytes))
        return false;
    for (pools->count = 0; pools->count < count; pools->count++, plans++) {
        size_t block_bytes = round_up(smaller(larger(plans->block_bytes, 1), bytes), GRANULE);
        size_t pool_bytes = add_sizes(multiply_sizes(plans->count, block_bytes + 1),
                                      OS_MEMORY_POOL_ARENA_BYTES(0, 0));
        os_memory_t *pool =
            add_sizes(used, pool_bytes) <= bytes
                ? os_memory_pool_create(advance(arena, used), pool_bytes, block_bytes)
                : NULL;
        if (!pool)
            return false;
        pools->pools[pools->count] = (sized_pool_t){pool, block_bytes};
        used += round_up(pool_bytes, GRANULE);
    }
    return used < bytes &&
           (pools->heap = os_memory_tlsf_create(advance(arena, used), bytes - used));
}

void *os_memory_pools_allocate(const os_memory_pools_t *pools, size_t bytes, size_t alignment)
{
    void *block = NULL;
    for (const sized_pool_t *pool = pools->pools; pool < pools->pools + pools->count; pool++)
        if (pool->block_bytes - bytes < GRANULE &&
            (block = os_memory_allocate(pool->memory, bytes, alignment)))
            return block;
    return os_memory_allocate(pools->heap, bytes, alignment);
}

/* The resource that a block must belong to, if it is good. */
static os_memory_t *owner_of(const os_memory_pools_t *pools, const void *block)
{
    for (const sized_pool_t *pool = pools->pools; pool < pools->pools + pools->count; pool++)
        if (distance(block, pool->memory) - 1 < pool->memory->total_bytes)
            return pool->memory;
    return pools->heap;
}

void os_memory_pools_deallocate(const os_memory_pools_t *pools, void *block)
{
    os_memory_deallocate(owner_of(pools, block), block, 0, 0);
}

void *os_memory_pools_reallocate(const os_memory_pools_t *pools, void *block, size_t bytes,
                                 size_t alignment)
{
    if (!block)
        return os_memory_pools_allocate(pools, bytes, alignment);
    os_memory_t *owner = owner_of(pools, block);
    size_t kept = owner == pools->heap ? 0 : os_memory_usable_size(owner, block);
    if (!kept || kept >= wanted_in_place(owner, block, bytes, alignment))
        return os_memory_reallocate(owner, block, 0, bytes, alignment);
    void *moved = os_memory_allocate(pools->heap, bytes, alignment);
    if (moved) {
        copy_bytes(moved, block, smaller(kept, bytes));
        os_memory_deallocate(owner, block, 0, 0);
    }
    return moved;
}
