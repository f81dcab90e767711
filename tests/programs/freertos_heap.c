/* os-memory-freertos, built with the kernel's headers (WITH_KERNEL) and without. */
#include <stdlib.h>
#include <string.h>

#include "FreeRTOS.h"
#include "cases.h"

static uint8_t ram[40000];
static unsigned hook_calls;

void vApplicationMallocFailedHook(void)
{
    hook_calls++;
}

static HeapStats_t get_statistics(void)
{
    HeapStats_t statistics;
    vPortGetHeapStats(&statistics);
    return statistics;
}

static void regions_defined_first_are_the_whole_heap(void)
{
    vPortDefineHeapRegions((const HeapRegion_t[]){{ram + 1, 4000}, {ram + 8000, 16000}, {0}});
    HeapStats_t is = get_statistics();
    EXPECT(is.xAvailableHeapSpaceInBytes > 18000 && is.xAvailableHeapSpaceInBytes < 20000);
    EXPECT(is.xNumberOfFreeBlocks == 2 && is.xAvailableHeapSpaceInBytes == xPortGetFreeHeapSize());
    EXPECT(is.xSizeOfSmallestFreeBlockInBytes > 3800 && is.xSizeOfSmallestFreeBlockInBytes < 4000);
    void *block = malloc(is.xSizeOfLargestFreeBlockInBytes);
    EXPECT(block && is.xSizeOfLargestFreeBlockInBytes > 15000);
    free(block);
}

static void later_regions_are_added_and_a_bad_one_is_reported(void)
{
    size_t was = xPortGetFreeHeapSize();
    vPortInitialiseBlocks();
    vPortDefineHeapRegions((const HeapRegion_t[]){{ram + 9000, 1000}, {ram + 30000, 8000}, {0}});
    EXPECT(reported(OS_MEMORY_ERROR_BAD_REGION, ram + 9000));
    EXPECT(xPortGetFreeHeapSize() > was + 7800);
}

static void it_is_the_heap_of_malloc(void)
{
    HeapStats_t was = get_statistics();
    vPortFree(memset(pvPortMalloc(500), 'x', 500));
    char *block = pvPortCalloc(5, 100);
    EXPECT(block && !block[0] && !block[499] &&
           xPortGetFreeHeapSize() < was.xAvailableHeapSpaceInBytes);
#ifdef WITH_KERNEL
    EXPECT(is_aligned(block, portBYTE_ALIGNMENT));
#endif
    free(block);
    vPortFree(malloc(10));
    vPortFree(NULL);
    HeapStats_t is = get_statistics();
    EXPECT(is.xAvailableHeapSpaceInBytes == was.xAvailableHeapSpaceInBytes);
    EXPECT(is.xNumberOfSuccessfulAllocations == was.xNumberOfSuccessfulAllocations + 2);
    EXPECT(is.xNumberOfSuccessfulFrees == was.xNumberOfSuccessfulFrees + 2);
}

static void the_low_water_mark_can_be_reset(void)
{
    xPortResetHeapMinimumEverFreeHeapSize();
    EXPECT(xPortGetMinimumEverFreeHeapSize() == xPortGetFreeHeapSize());
    void *block = pvPortMalloc(1000);
    size_t lowest = xPortGetFreeHeapSize();
    vPortFree(block);
    EXPECT(xPortGetMinimumEverFreeHeapSize() == lowest && lowest < xPortGetFreeHeapSize());
    EXPECT(get_statistics().xMinimumEverFreeBytesRemaining == lowest);
}

static void only_a_real_failure_calls_the_hook(void)
{
    EXPECT(!pvPortMalloc(0) && !pvPortCalloc(SIZE_MAX / 2 + 2, 2) && hook_calls == 0);
    for (unsigned step = 0; step < 256; step++)
        EXPECT(!pvPortMalloc(SIZE_MAX - step) && hook_calls == step + 1);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(regions_defined_first_are_the_whole_heap),
        CASE(later_regions_are_added_and_a_bad_one_is_reported),
        CASE(it_is_the_heap_of_malloc),
        CASE(the_low_water_mark_can_be_reset),
        CASE(only_a_real_failure_calls_the_hook),
        {0},
    };
    run_cases(cases);
    return conclude();
}
