/* Making and ending pools, and the list of them. See pools.h. */
#include "pools.h"

#include <os/memory/tlsf.h>

#include "compat/foreign.h"
#include "heaps/heap.h"
#include "interface/lock.h"

/* Room for a region's record and a chunk, at any address. */
#define LEAST_REGION_BYTES (5 * sizeof(void *) + 4 * GRANULE)

static los_pool_t *pools;

static uintptr_t seal_of_los_pool(const los_pool_t *pool)
{
    return ~((uintptr_t)pool->next + (uintptr_t)pool->start * 3 + pool->bytes * 5 +
             (uintptr_t)pool->memory * 7 + pool->added_bytes * 9);
}

/* NULL for a pool whose memory has been put to another use, which also ends the list. */
static los_pool_t *if_sealed(los_pool_t *pool)
{
    return pool && pool->seal == seal_of_los_pool(pool) ? pool : NULL;
}

los_pool_t os_memory_liteos_pool_at(const void *handle)
{
    uintptr_t state;
    los_pool_t copy = {0};
    if (handle && is_system_pool(handle)) {
        copy.memory = ((const los_system_pool_t *)handle)->get_memory();
        copy.bytes = os_memory_get_total_bytes(copy.memory);
    } else if (handle && enter_section(&state, handle)) {
        const los_pool_t *pool = if_sealed((los_pool_t *)record_at(handle));
        if (pool && pool->start == handle)
            copy = *pool;
        os_memory_port_leave(state);
    }
    return copy;
}

los_pool_t os_memory_liteos_nth_pool(size_t place)
{
    uintptr_t state;
    los_pool_t copy = {0};
    if (enter_section(&state, NULL)) {
        const los_pool_t *pool = if_sealed(pools);
        for (; pool && place; place--)
            pool = if_sealed(pool->next);
        if (pool)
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

static bool meets_added_region(const los_pool_t *pool, const void *start, size_t bytes)
{
    const heap_t *heap = (heap_t *)(record_at(pool->start) + 1); /* under any wrapper */
    if (!os_memory_heap_has_sealed_regions(heap))
        return false;
    for (const region_t *region = heap->region.next; region; region = region->next)
        if (distance(start, region) < bytes ||
            distance(region, start) < distance(region, region->first) + bytes_of_region(region))
            return true;
    return false;
}

/* A pool may lie inside another, but not reach either end. In an added region it must be a block.
 */
static bool conflicts_with(const los_pool_t *other, const void *start, size_t bytes)
{
    return distance(start, other->start) < bytes ||
           distance(start, advance(other->start, other->bytes - 1)) < bytes ||
           (other->added_bytes && meets_added_region(other, start, bytes) &&
            os_memory_usable_size(other->memory, start) < bytes);
}

static bool add_pool(void *start, size_t bytes)
{
    los_pool_t *last = NULL;
    for (los_pool_t *other = if_sealed(pools); other; last = other, other = if_sealed(other->next))
        if (conflicts_with(other, start, bytes))
            return false;
    los_pool_t *pool = os_memory_foreign_record(start, bytes, sizeof *pool);
    if (!pool || is_system_pool(start))
        return false;
    os_memory_t *memory =
        os_memory_foreign_wrap(os_memory_tlsf_create(pool + 1, bytes - distance(start, pool + 1)));
    if (memory) {
        os_memory_set_lock(memory, &os_memory_critical_section);
        *pool = (los_pool_t){.key = key_of_pool(start, memory),
                             .memory = memory,
                             .plain_mode = mode_of(memory) == LOCKED ? memory->entry.mode : 0,
                             .start = start,
                             .bytes = bytes};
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
        found->key = found->seal = 0;
    }
    os_memory_port_leave(state);
    if (found)
        os_memory_foreign_destroy(found->memory);
    return found ? LOS_OK : OS_ERROR;
}

static bool holds_end_of(os_memory_t *memory, const LosMemRegion *region)
{
    return os_memory_owns(memory, region->startAddress) ||
           os_memory_owns(memory, advance(region->startAddress, region->length - 1));
}

/* Whether a region is large enough, and clear of those before it, of pools, and of a heap if any.
 */
static bool is_fit_to_add(const LosMemRegion *regions, const LosMemRegion *region,
                          os_memory_t *memory)
{
    const void *start = region->startAddress;
    if (!is_arena(region->startAddress, region->length) || region->length < LEAST_REGION_BYTES)
        return false;
    for (const LosMemRegion *other = regions; other != region; other++)
        if (distance(start, other->startAddress) < region->length ||
            distance(other->startAddress, start) < other->length)
            return false;
    los_pool_t pool;
    for (size_t place = 0; (pool = os_memory_liteos_nth_pool(place)).memory; place++)
        if (conflicts_with(&pool, start, region->length))
            return false;
    return !memory || !holds_end_of(memory, region);
}

static void count_region(void *handle, size_t bytes)
{
    uintptr_t state;
    if (is_system_pool(handle) || !enter_section(&state, handle))
        return;
    los_pool_t *pool = (los_pool_t *)record_at(handle);
    pool->added_bytes += bytes;
    pool->seal = seal_of_los_pool(pool);
    os_memory_port_leave(state);
}

UINT32 LOS_MemRegionsAdd(VOID *pool, const LosMemRegion *memRegions, UINT32 memRegionCount)
{
    os_memory_t *memory = os_memory_liteos_pool_at(pool).memory;
    if (!memRegions || (pool ? !memory : !memRegionCount))
        return FAILURE;
    const LosMemRegion *end = memRegions + memRegionCount;
    for (const LosMemRegion *region = memRegions; region != end; region++)
        if (!is_fit_to_add(memRegions, region, memory))
            return FAILURE;

    if (!pool) {
        pool = memRegions->startAddress;
        if (LOS_MemInit(pool, memRegions++->length) != LOS_OK)
            return FAILURE;
        memory = record_at(pool)->memory;
    }
    for (const LosMemRegion *region = memRegions; region != end; region++) {
        if (!os_memory_add_region(memory, region->startAddress, region->length))
            return FAILURE;
        count_region(pool, region->length);
    }
    return LOS_OK;
}

VOID LOS_MemUnlockEnable(VOID *pool)
{
    (void)pool;
}
