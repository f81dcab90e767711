/* los_memory.h: each pool is a record, and then a TLSF. */
#include <los_memory.h>

#include <os/memory/tlsf.h>

#include "compat/foreign.h"
#include "compat/print.h"
#include "free_store/free_store.h"
#include "interface/steps.h"

typedef struct MAY_ALIAS los_pool {
    struct los_pool *next;
    const void *start;
    size_t bytes;
    os_memory_t *memory;
    uintptr_t seal; /* a checksum of the above, which tells a pool from any other memory */
} los_pool_t;

static los_pool_t *pools;

static uintptr_t seal_of_los_pool(const los_pool_t *pool)
{
    return ~((uintptr_t)pool->next + (uintptr_t)pool->start * 3 + pool->bytes * 5 +
             (uintptr_t)pool->memory * 7);
}

/* NULL for a pool whose memory has been put to another use, which also ends the list. */
static los_pool_t *if_sealed(los_pool_t *pool)
{
    return pool && pool->seal == seal_of_los_pool(pool) ? pool : NULL;
}

/* A copy of the record at a handle; all zeros if that is no pool. */
static los_pool_t pool_at(const void *handle)
{
    uintptr_t state;
    los_pool_t copy = {0};
    if (handle && enter_section(&state, handle)) {
        const los_pool_t *pool =
            if_sealed(advance(handle, gap_to((uintptr_t)handle, sizeof(void *))));
        if (pool && pool->start == handle)
            copy = *pool;
        os_memory_port_leave(state);
    }
    return copy;
}

static void link_after(los_pool_t *previous, los_pool_t *next)
{
    *(previous ? &previous->next : &pools) = next;
    if (previous)
        previous->seal = seal_of_los_pool(previous);
}

/* A pool may lie inside another, but may not reach either of its ends. */
static bool conflicts_with(const los_pool_t *other, const void *start, size_t bytes)
{
    return distance(start, other->start) < bytes ||
           distance(start, advance(other->start, other->bytes - 1)) < bytes;
}

static bool add_pool(void *start, size_t bytes)
{
    los_pool_t *last = NULL;
    for (los_pool_t *other = if_sealed(pools); other; last = other, other = if_sealed(other->next))
        if (conflicts_with(other, start, bytes))
            return false;
    los_pool_t *pool = os_memory_foreign_record(start, bytes, sizeof *pool);
    os_memory_t *memory = pool ? os_memory_foreign_wrap(os_memory_tlsf_create(
                                     pool + 1, bytes - distance(start, pool + 1)))
                               : NULL;
    if (memory) {
        os_memory_set_lock(memory, &os_memory_critical_section);
        *pool = (los_pool_t){.start = start, .bytes = bytes, .memory = memory};
        link_after(pool, NULL);
        link_after(last, pool);
    }
    return memory;
}

UINT32 LOS_MemInit(VOID *pool, UINT32 size)
{
    uintptr_t state;
    if (!enter_section(&state, pool))
        return OS_ERROR;
    bool is_added = add_pool(pool, size);
    os_memory_port_leave(state);
    return is_added ? LOS_OK : OS_ERROR;
}

UINT32 LOS_MemDeInit(VOID *pool)
{
    uintptr_t state;
    if (!enter_section(&state, pool))
        return OS_ERROR;
    los_pool_t *previous = NULL;
    los_pool_t *found = if_sealed(pools);
    for (; found && found->start != pool; found = if_sealed(found->next))
        previous = found;
    if (found) {
        link_after(previous, found->next);
        found->seal = 0;
    }
    os_memory_port_leave(state);
    if (found)
        os_memory_foreign_destroy(found->memory);
    return found ? LOS_OK : OS_ERROR;
}

static UINT32 deallocate(os_memory_t *memory, void *block, const void *site)
{
    if (!memory || !block || os_memory_verify(memory, block))
        return LOS_NOK;
    os_memory_deallocate_at(memory, block, 0, 0, site);
    return LOS_OK;
}

static void *reallocate(void *pool, void *block, size_t bytes, size_t alignment, const void *site)
{
    os_memory_t *memory = pool_at(pool).memory;
    if (!bytes)
        deallocate(memory, block, site);
    else if (memory && !(block && os_memory_verify(memory, block)))
        return os_memory_reallocate_at(memory, block, 0, bytes, alignment, site);
    return NULL;
}

VOID *LOS_MemAlloc(VOID *pool, UINT32 size)
{
    return reallocate(pool, NULL, size, 0, CALL_SITE);
}

VOID *LOS_MemAllocAlign(VOID *pool, UINT32 size, UINT32 boundary)
{
    return boundary >= sizeof(UINT32) ? reallocate(pool, NULL, size, boundary, CALL_SITE) : NULL;
}

VOID *LOS_MemRealloc(VOID *pool, VOID *ptr, UINT32 size)
{
    return reallocate(pool, ptr, size, 0, CALL_SITE);
}

UINT32 LOS_MemFree(VOID *pool, VOID *ptr)
{
    return deallocate(pool_at(pool).memory, ptr, CALL_SITE);
}

UINT32 LOS_MemPoolSizeGet(const VOID *pool)
{
    size_t bytes = pool_at(pool).bytes;
    return bytes ? (UINT32)bytes : LOS_NOK;
}

UINT32 LOS_MemTotalUsedGet(VOID *pool)
{
    os_memory_t *memory = pool_at(pool).memory;
    return memory ? (UINT32)os_memory_get_allocated_bytes(memory) : LOS_NOK;
}

UINT32 LOS_MemInfoGet(VOID *pool, LOS_MEM_POOL_STATUS *poolStatus)
{
    os_memory_t *memory = pool_at(pool).memory;
    if (!memory || !poolStatus)
        return LOS_NOK;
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
    os_memory_t *memory = pool_at(pool).memory;
    if (memory && os_memory_check(memory))
        return LOS_OK;
    if (memory)
        print_damage(memory, stdout);
    return LOS_NOK;
}

UINT32 LOS_MemPoolList(VOID)
{
    size_t count = 0;
    for (los_pool_t pool = {.next = pools};
         if_sealed(pool.next) && (pool = pool_at(pool.next->start)).memory; count++) {
        PRINT_LINE(print_to, stdout, "pool%zu: %zu bytes at %p", count, pool.bytes, pool.start);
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
    os_memory_t *memory = pool_at(pool).memory;
    if (!memory)
        return LOS_NOK;
    os_memory_survey(memory, memory, count_by_size, counts);
    for (size_t bits = 0; bits < 32; bits++)
        if (counts[bits])
            PRINT_LINE(print_to, stdout, "free blocks of %zu to %zu bytes: %zu", bit(bits),
                       2 * bit(bits) - 1, (size_t)counts[bits]);
    return LOS_OK;
}
