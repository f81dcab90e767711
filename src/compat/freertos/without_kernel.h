/* What heap.c takes from FreeRTOS.h, for a build that does not have the kernel's headers. */
#ifndef OS_MEMORY_FREERTOS_WITHOUT_KERNEL_H
#define OS_MEMORY_FREERTOS_WITHOUT_KERNEL_H

#include "interface/arithmetic.h"

typedef struct HeapRegion {
    uint8_t *pucStartAddress;
    size_t xSizeInBytes;
} HeapRegion_t;

typedef struct xHeapStats {
    size_t xAvailableHeapSpaceInBytes;
    size_t xSizeOfLargestFreeBlockInBytes;
    size_t xSizeOfSmallestFreeBlockInBytes;
    size_t xNumberOfFreeBlocks;
    size_t xMinimumEverFreeBytesRemaining;
    size_t xNumberOfSuccessfulAllocations;
    size_t xNumberOfSuccessfulFrees;
} HeapStats_t;

void *pvPortMalloc(size_t bytes);
void vPortFree(void *block);
size_t xPortGetFreeHeapSize(void);
size_t xPortGetMinimumEverFreeHeapSize(void);
void vPortInitialiseBlocks(void);
void vPortGetHeapStats(HeapStats_t *statistics);
void vPortDefineHeapRegions(const HeapRegion_t *regions);

#define portBYTE_ALIGNMENT GRANULE
#define traceMALLOC(block, bytes)
#define traceFREE(block, bytes)

/* The hook is called if the program has one. */
#define configUSE_MALLOC_FAILED_HOOK 1
WEAK void vApplicationMallocFailedHook(void);

static inline void call_failed_hook(void)
{
    if (vApplicationMallocFailedHook)
        vApplicationMallocFailedHook();
}

#endif
