/* What a pool says of itself. */
#include "compat/print.h"
#include "interface/steps.h"
#include "pools.h"

UINT32 LOS_MemPoolSizeGet(const VOID *pool)
{
    los_pool_t record = os_memory_liteos_pool_at(pool);
    return record.memory ? (UINT32)(record.bytes + record.added_bytes) : FAILURE;
}

UINT32 LOS_MemTotalUsedGet(VOID *pool)
{
    os_memory_t *memory = os_memory_liteos_pool_at(pool).memory;
    return memory ? (UINT32)os_memory_get_allocated_bytes(memory) : FAILURE;
}

UINT32 LOS_MemInfoGet(VOID *pool, LOS_MEM_POOL_STATUS *poolStatus)
{
    os_memory_t *memory = os_memory_liteos_pool_at(pool).memory;
    if (!memory || !poolStatus)
        return FAILURE;
    os_memory_statistics_t is = os_memory_get_statistics_in_steps(memory, &(census_t){0});
    *poolStatus = (LOS_MEM_POOL_STATUS){.totalUsedSize = (UINT32)is.allocated_bytes,
                                        .totalFreeSize = (UINT32)is.free_bytes,
                                        .maxFreeNodeSize = (UINT32)is.largest_free,
                                        .usedNodeNum = (UINT32)is.allocated_chunks,
                                        .freeNodeNum = (UINT32)is.free_chunks,
                                        .usageWaterLine = (UINT32)is.peak_bytes};
    return LOS_OK;
}

UINT32 LOS_MemIntegrityCheck(const VOID *pool)
{
    os_memory_t *memory = os_memory_liteos_pool_at(pool).memory;
    if (memory && os_memory_check(memory))
        return LOS_OK;
    if (memory)
        print_damage(memory, stdout);
    return FAILURE;
}

UINT32 LOS_MemPoolList(VOID)
{
    size_t count = 0;
    for (los_pool_t pool; (pool = os_memory_liteos_nth_pool(count)).memory; count++) {
        PRINT_LINE(print_to, stdout, "pool%zu: %zu bytes at %p", count,
                   pool.bytes + pool.added_bytes, pool.start);
        os_memory_print_summary(pool.memory, print_to, stdout);
    }
    return (UINT32)count;
}

static bool count_by_size(void *counts, const os_memory_chunk_t *chunk)
{
    if (!chunk->allocated && chunk->block_bytes)
        ((UINT32 *)counts)[highest_bit(chunk->block_bytes)]++;
    return true;
}

UINT32 LOS_MemFreeNodeShow(VOID *pool)
{
    UINT32 counts[32] = {0};
    os_memory_t *memory = os_memory_liteos_pool_at(pool).memory;
    if (!memory)
        return FAILURE;
    os_memory_survey(memory, memory, count_by_size, counts);
    for (size_t bits = 0; bits < 32; bits++)
        if (counts[bits])
            PRINT_LINE(print_to, stdout, "free blocks of %zu to %zu bytes: %zu", bit(bits),
                       2 * bit(bits) - 1, (size_t)counts[bits]);
    return LOS_OK;
}
