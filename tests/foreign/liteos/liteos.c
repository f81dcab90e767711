/* LiteOS's los_memory.h. */
#include <los_memory.h>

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

int main(void)
{
    static const case_t cases[] = {
        CASE(pools_are_made_listed_and_deleted),      CASE(misuse_is_a_result_and_never_an_error),
        CASE(blocks_are_aligned_and_resized),         CASE(the_status_has_a_waterline),
        CASE(a_pool_needs_room_and_its_very_address), {0},
    };
    run_cases(cases);
    return conclude();
}
