/* LiteOS's los_memory.h. */
#include <los_memory.h>

#include <os/memory/foreign.h>

#include "capture.h"

static UINT8 *const pool = (UINT8 *)scratch + 4;

static LOS_MEM_POOL_STATUS get_status(void)
{
    LOS_MEM_POOL_STATUS status = {0};
    NOTE(LOS_MemInfoGet(pool, &status) == LOS_OK);
    return status;
}

static void pools_are_made_listed_and_deleted(void)
{
    UINT8 *other = pool + 8192;
    EXPECT(LOS_MemInit(NULL, 8192) == OS_ERROR && LOS_MemInit(pool, 30) == OS_ERROR &&
           LOS_MemDeInit(pool) == OS_ERROR);
    EXPECT(LOS_MemInit(pool, 8192) == LOS_OK && LOS_MemInit(other, 4096) == LOS_OK);
    EXPECT(LOS_MemInit(pool, 8192) == OS_ERROR && LOS_MemInit(other + 2000, 4096) == OS_ERROR);
    void *inner = LOS_MemAlloc(pool, 2000);
    EXPECT(LOS_MemInit(inner, 2000) == LOS_OK && LOS_MemPoolList() == 3 &&
           printed("pool2: 2000 bytes at"));
    EXPECT(LOS_MemFree(pool, LOS_MemAlloc(other, 8)) == LOS_NOK &&
           LOS_MemFree(pool, LOS_MemAlloc(inner, 8)) == LOS_NOK);
    EXPECT(LOS_MemDeInit(other) == LOS_OK && LOS_MemDeInit(inner) == LOS_OK &&
           LOS_MemDeInit(NULL) == OS_ERROR);
    EXPECT(!LOS_MemAlloc(other, 8) && LOS_MemPoolList() == 1 && printed("pool0") &&
           LOS_MemFree(pool, inner) == LOS_OK);
}

static void misuse_is_a_result_and_never_an_error(void)
{
    char *block = LOS_MemAlloc(pool, 10);
    EXPECT(LOS_MemFree(NULL, block) == LOS_NOK && LOS_MemFree(pool, NULL) == LOS_NOK &&
           LOS_MemFree(pool, block + 1) == LOS_NOK);
    for (UINT32 step = 0; step < 256; step++)
        EXPECT(!LOS_MemAlloc(pool, ~step) && !LOS_MemRealloc(pool, block, ~step / 2) &&
               !LOS_MemAllocAlign(pool, ~step, 64));
    EXPECT(LOS_MemFree(pool, block) == LOS_OK);
    EXPECT(LOS_MemFree(pool, block) == LOS_NOK && !LOS_MemRealloc(pool, block, 20));
    EXPECT(!LOS_MemAlloc(pool, 0) && !LOS_MemAlloc(NULL, 1) && !LOS_MemRealloc(NULL, NULL, 1));
    EXPECT(LOS_MemPoolSizeGet(NULL) == LOS_NOK && LOS_MemTotalUsedGet(NULL) == LOS_NOK &&
           LOS_MemInfoGet(pool, NULL) == LOS_NOK);
    EXPECT(LOS_MemIntegrityCheck(NULL) == LOS_NOK && LOS_MemFreeNodeShow(NULL) == LOS_NOK);
}

static void blocks_are_aligned_and_resized(void)
{
    EXPECT(!LOS_MemAllocAlign(pool, 8, 0) && !LOS_MemAllocAlign(pool, 8, 2) &&
           !LOS_MemAllocAlign(pool, 8, 24) && !LOS_MemAllocAlign(pool, 0, 64));
    void *block = LOS_MemMallocAlign(pool, 100, 1024);
    EXPECT(is_aligned(block, 1024) && LOS_MemRealloc(pool, block, 200) == block &&
           !LOS_MemRealloc(pool, block, 0));
    EXPECT(LOS_MemFree(pool, LOS_MemRealloc(pool, NULL, 10)) == LOS_OK &&
           LOS_MemTotalUsedGet(pool) == 0);
}

static void the_status_has_a_waterline(void)
{
    LOS_MEM_POOL_STATUS fresh = get_status();
    EXPECT(LOS_MemPoolSizeGet(pool) == 8192 && fresh.freeNodeNum == 1 && !fresh.usedNodeNum);
    void *block = LOS_MemAlloc(pool, fresh.maxFreeNodeSize);
    EXPECT(get_status().totalUsedSize == fresh.totalFreeSize &&
           LOS_MemTotalUsedGet(pool) == fresh.totalFreeSize);
    EXPECT(LOS_MemFree(pool, block) == LOS_OK &&
           get_status().usageWaterLine == fresh.totalFreeSize);
    EXPECT(LOS_MemFreeNodeShow(pool) == LOS_OK && printed("4096 to 8191 bytes: 1\n"));
    EXPECT(LOS_MemIntegrityCheck(pool) == LOS_OK);
    memset(LOS_MemAlloc(pool, 32), 'x', 64);
    EXPECT(LOS_MemIntegrityCheck(pool) == LOS_NOK && printed("CORRUPT") &&
           LOS_MemDeInit(pool) == LOS_OK);
}

static void a_pool_needs_room_and_its_very_address(void)
{
    char *start = scratch + 100001;
    EXPECT(LOS_MemInit(start, 16 * sizeof(void *)) != LOS_OK && LOS_MemInit(start, 4096) == LOS_OK);
    EXPECT(!LOS_MemAlloc(start + 1, 1) && LOS_MemAlloc(start, 1));
    EXPECT(LOS_MemFreeNodeShow(start) == LOS_OK && *collected() && LOS_MemDeInit(start) == LOS_OK);
}

static void failure_is_that_of_the_variant(void)
{
#ifdef OS_MEMORY_LITEOS_M
    EXPECT(LOS_MemFree(NULL, NULL) == 0xFFFFFFFF && LOS_MemInit(NULL, 8192) == LOS_NOK);
#else
    EXPECT(LOS_MemFree(NULL, NULL) == 1 && LOS_MemInit(NULL, 8192) == 0xFFFFFFFF);
#endif
}

static void regions_join_a_pool_in_any_order(void)
{
    char *start = scratch + 200000;
    const LosMemRegion first[] = {{start, 2048}, {start + 20000, 8192}};
    const LosMemRegion below = {start - 50001, 40000};
    EXPECT(LOS_MemRegionsAdd(NULL, first, 2) == LOS_OK && LOS_MemPoolSizeGet(start) == 10240);
    char *block = LOS_MemAlloc(start, 6000);
    EXPECT(block > start + 20000 && !LOS_MemAlloc(start, 30000));
    EXPECT(LOS_MemFree(start, start + 2048) == LOS_NOK && LOS_MemFree(start, block) == LOS_OK);

    LOS_MemUnlockEnable(start);
    EXPECT(LOS_MemRegionsAdd(start, &below, 1) == LOS_OK && LOS_MemPoolSizeGet(start) == 50240);
    EXPECT(LOS_MemFree(start, LOS_MemAlloc(start, 30000)) == LOS_OK);
    EXPECT(LOS_MemRegionsAdd(start, &below, 1) == LOS_NOK);
    EXPECT(LOS_MemIntegrityCheck(start) == LOS_OK && LOS_MemDeInit(start) == LOS_OK);
}

static void one_bad_region_adds_none(void)
{
    char *start = scratch + 300000, *other = start + 30000;
    const LosMemRegion good = {start + 10000, 4096};
    const LosMemRegion bad[] = {{NULL, 4096},         {start + 20000, 0},   {start + 20000, 24},
                                {start + 9000, 1001}, {start + 14095, 999}, {start + 2000, 500},
                                {other - 500, 501}};
    EXPECT(LOS_MemInit(start, 4096) == LOS_OK && LOS_MemInit(other, 4096) == LOS_OK);
    for (size_t i = 0; i < COUNT(bad); i++)
        EXPECT(LOS_MemRegionsAdd(start, (LosMemRegion[]){good, bad[i]}, 2) == LOS_NOK &&
               LOS_MemPoolSizeGet(start) == 4096);
    EXPECT(LOS_MemRegionsAdd(NULL, (LosMemRegion[]){good, bad[0]}, 2) == LOS_NOK &&
           !LOS_MemAlloc(good.startAddress, 1));
    EXPECT(LOS_MemRegionsAdd(start, NULL, 1) == LOS_NOK &&
           LOS_MemRegionsAdd(NULL, &good, 0) == LOS_NOK &&
           LOS_MemRegionsAdd(start + 8, &good, 1) == LOS_NOK);
    EXPECT(LOS_MemDeInit(start) == LOS_OK && LOS_MemDeInit(other) == LOS_OK);
}

static void a_small_region_is_refused_before_any_is_added(void)
{
    char *start = scratch + 400000;
    for (UINT32 bytes = 1; bytes < 160; bytes++)
        for (size_t offset = 0; offset < 16; offset++) {
            const LosMemRegion regions[] = {{start, 2048}, {start + 4096 + offset, bytes}};
            bool is_added = LOS_MemRegionsAdd(NULL, regions, 2) == LOS_OK;
            EXPECT(is_added == (LOS_MemDeInit(start) == LOS_OK) && (is_added || bytes < 128));
        }
}

static os_memory_t *seen;
static size_t acquired;

static os_memory_t *look_at(os_memory_t *heap)
{
    seen = heap;
    return NULL;
}

static uintptr_t count_acquire(void *context)
{
    (void)context;
    acquired++;
    return 0;
}

static void ignore_release(void *context, uintptr_t state)
{
    (void)context, (void)state;
}

static void a_heap_that_a_wrapper_kept_may_change(void)
{
    static const os_memory_lock_t lock = {count_acquire, ignore_release, NULL};
    char *start = scratch + 500000;
    os_memory_set_foreign_wrapper(look_at);
    EXPECT(LOS_MemInit(start, 4096) == LOS_OK);
    os_memory_set_foreign_wrapper(NULL);
    os_memory_deallocate_deferred(seen, LOS_MemAlloc(start, 2500));
    void *block = LOS_MemAlloc(start, 2500);
    os_memory_set_lock(seen, &lock);
    acquired = 0;
    EXPECT(LOS_MemFree(start, block) == LOS_OK && acquired);
    acquired = 0;
    EXPECT(LOS_MemAlloc(start, 1) && acquired && LOS_MemDeInit(start) == LOS_OK);
}

static void an_added_region_is_not_given_to_a_second_pool(void)
{
    char *first = scratch + 600000, *second = first + 10000, *bank = first + 20000;
    EXPECT(LOS_MemInit(first, 2000) == LOS_OK && LOS_MemInit(second, 2000) == LOS_OK);
    EXPECT(LOS_MemRegionsAdd(first, &(LosMemRegion){bank, 8000}, 1) == LOS_OK);
    EXPECT(LOS_MemRegionsAdd(second, &(LosMemRegion){bank, 8000}, 1) != LOS_OK);
    EXPECT(LOS_MemInit(bank + 1000, 2000) != LOS_OK && LOS_MemInit(bank - 100, 9000) != LOS_OK);
    char *block = LOS_MemAlloc(first, 4000);
    EXPECT(block > bank && LOS_MemInit(block, 4000) == LOS_OK && LOS_MemDeInit(block) == LOS_OK);
    EXPECT(LOS_MemIntegrityCheck(first) == LOS_OK && LOS_MemDeInit(first) == LOS_OK);
    memset(second + sizeof(void *), 'x', 1000); /* Its memory is put to another use. */
    EXPECT(!LOS_MemAlloc(second, 1) && LOS_MemFree(second, block) == LOS_NOK);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(pools_are_made_listed_and_deleted),
        CASE(misuse_is_a_result_and_never_an_error),
        CASE(blocks_are_aligned_and_resized),
        CASE(the_status_has_a_waterline),
        CASE(a_pool_needs_room_and_its_very_address),
        CASE(failure_is_that_of_the_variant),
        CASE(regions_join_a_pool_in_any_order),
        CASE(one_bad_region_adds_none),
        CASE(a_small_region_is_refused_before_any_is_added),
        CASE(a_heap_that_a_wrapper_kept_may_change),
        CASE(an_added_region_is_not_given_to_a_second_pool),
        {0},
    };
    run_cases(cases);
    return conclude();
}
