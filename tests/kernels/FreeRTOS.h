/* A stand-in for FreeRTOS: the names that the port and the heap use, as it declares them. */
#ifndef INC_FREERTOS_H
#define INC_FREERTOS_H

#include <stddef.h>
#include <stdint.h>

#ifndef configNUMBER_OF_CORES
#define configNUMBER_OF_CORES 1
#endif
#define configUSE_TIMERS 0
#define configUSE_MALLOC_FAILED_HOOK 1
#define INCLUDE_xTaskGetSchedulerState 1
#define portBYTE_ALIGNMENT 32
#define traceMALLOC(block, bytes) (void)0
#define traceFREE(block, bytes) (void)0
#ifndef __arm__
#define portCHECK_IF_IN_ISR() 0
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef long BaseType_t;

typedef struct HeapRegion {
    uint8_t *pucStartAddress;
    size_t xSizeInBytes;
} HeapRegion_t;

typedef struct xHeapStats {
    size_t xAvailableHeapSpaceInBytes, xSizeOfLargestFreeBlockInBytes,
        xSizeOfSmallestFreeBlockInBytes, xNumberOfFreeBlocks, xMinimumEverFreeBytesRemaining,
        xNumberOfSuccessfulAllocations, xNumberOfSuccessfulFrees;
} HeapStats_t;

void vPortDefineHeapRegions(const HeapRegion_t *regions);
void vPortGetHeapStats(HeapStats_t *statistics);
void *pvPortMalloc(size_t bytes), *pvPortCalloc(size_t count, size_t bytes);
void vPortFree(void *block), vPortInitialiseBlocks(void), vApplicationMallocFailedHook(void);
size_t xPortGetFreeHeapSize(void), xPortGetMinimumEverFreeHeapSize(void);
void xPortResetHeapMinimumEverFreeHeapSize(void);

#ifdef __cplusplus
}
#endif

#endif
