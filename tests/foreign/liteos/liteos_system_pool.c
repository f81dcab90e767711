/* The system pool of LiteOS, in a program with no kernel. */
#include <los_memory.h>
#include <stdlib.h>

#include "capture.h"

static void it_needs_no_setting_up(void)
{
    char *block = LOS_MemAlloc(m_aucSysMem0, 100);
    EXPECT(os_memory_usable_size(os_memory_get_default(), block) >= 100);
    memset(block, 'x', 100);
    block = LOS_MemRealloc(OS_SYS_MEM_ADDR, block, 3000);
    EXPECT(block && block[99] == 'x' && LOS_MemTotalUsedGet(OS_SYS_MEM_ADDR) >= 3000);
    EXPECT(LOS_MemFree(LOSCFG_SYS_HEAP_ADDR, block) == LOS_OK);
    block = LOS_MemAllocAlign(OS_SYS_MEM_ADDR, 10, 256);
    EXPECT(is_aligned(block, 256) && !LOS_MemRealloc(OS_SYS_MEM_ADDR, block, 0));
    EXPECT(LOS_MemIntegrityCheck(OS_SYS_MEM_ADDR) == LOS_OK);
}

static void misuse_is_a_result(void)
{
    char *block = LOS_MemAlloc(OS_SYS_MEM_ADDR, 100);
    EXPECT(!LOS_MemAlloc(OS_SYS_MEM_ADDR, 0) && LOS_MemFree(OS_SYS_MEM_ADDR, scratch) == LOS_NOK);
    EXPECT(LOS_MemFree(OS_SYS_MEM_ADDR, block) == LOS_OK);
    EXPECT(LOS_MemFree(OS_SYS_MEM_ADDR, block) == LOS_NOK &&
           !LOS_MemRealloc(OS_SYS_MEM_ADDR, block, 10));
    EXPECT(LOS_MemInit(OS_SYS_MEM_ADDR, 4096) == OS_ERROR &&
           LOS_MemDeInit(OS_SYS_MEM_ADDR) == OS_ERROR);
#ifdef WITH_MALLOC
    EXPECT(LOS_MemFree(OS_SYS_MEM_ADDR, malloc(10)) == LOS_OK);
    free(LOS_MemAlloc(OS_SYS_MEM_ADDR, 10));
#endif
}

static void it_follows_the_default_and_takes_regions(void)
{
    LOS_MEM_POOL_STATUS status;
    void *older = LOS_MemAlloc(OS_SYS_MEM_ADDR, 10);
    os_memory_t *heap = os_memory_tlsf_create(scratch, 4096);
    os_memory_set_default(heap);
    EXPECT(!LOS_MemAlloc(OS_SYS_MEM_ADDR, 6000) &&
           LOS_MemRegionsAdd(OS_SYS_MEM_ADDR, &(LosMemRegion){scratch + 8192, 8192}, 1) == LOS_OK);
    void *block = LOS_MemAlloc(OS_SYS_MEM_ADDR, 6000);
    EXPECT(LOS_MemInfoGet(OS_SYS_MEM_ADDR, &status) == LOS_OK && status.usedNodeNum == 1 &&
           status.totalUsedSize + status.totalFreeSize == LOS_MemPoolSizeGet(OS_SYS_MEM_ADDR));
    EXPECT(LOS_MemFree(OS_SYS_MEM_ADDR, older) == LOS_OK &&
           LOS_MemFree(OS_SYS_MEM_ADDR, block) == LOS_OK);
    EXPECT(LOS_MemFree(OS_SYS_MEM_ADDR, block) == LOS_NOK);
    os_memory_set_default(NULL);
}

static void a_program_may_point_it_at_a_pool(void)
{
    m_aucSysMem0 = (UINT8 *)scratch + 20000;
    EXPECT(LOS_MemInit(OS_SYS_MEM_ADDR, 4096) == LOS_OK);
    EXPECT((size_t)((UINT8 *)LOS_MemAlloc(OS_SYS_MEM_ADDR, 10) - m_aucSysMem0) < 4096);
}

static void misuse_is_a_result_under_any_default(void)
{
    static os_memory_fence_t fence;
    os_memory_t *const defaults[] = {
        os_memory_monotonic_create(scratch + 800000, 2000),
        os_memory_fence_create(&fence, os_memory_tlsf_create(scratch + 810000, 2000))};
    for (size_t i = 0; i < COUNT(defaults); i++) {
        os_memory_t *previous = os_memory_set_default(defaults[i]);
        char *block = LOS_MemAlloc(m_aucSysMem0, 10);
        block[10] ^= 1;
        EXPECT(!i || (LOS_MemFree(m_aucSysMem0, block) == LOS_NOK &&
                      !LOS_MemRealloc(m_aucSysMem0, block, 20)));
        block[10] ^= 1;
        EXPECT(LOS_MemFree(m_aucSysMem0, block) == LOS_OK);
        EXPECT(LOS_MemFree(m_aucSysMem0, block) == LOS_NOK);
        os_memory_set_default(previous);
    }
}

int main(void)
{
    static const case_t cases[] = {CASE(it_needs_no_setting_up),
                                   CASE(misuse_is_a_result_under_any_default),
                                   CASE(misuse_is_a_result),
                                   CASE(it_follows_the_default_and_takes_regions),
                                   CASE(a_program_may_point_it_at_a_pool),
                                   {0}};
    run_cases(cases);
    return conclude();
}
