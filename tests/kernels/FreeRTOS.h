/* A stand-in for FreeRTOS: the names that the port, the heap and the example use, as it declares
 * them. */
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
#define configTOTAL_HEAP_SIZE 30000
#define configUSE_RECURSIVE_MUTEXES 1
#define configSUPPORT_STATIC_ALLOCATION 1
#define portMAX_DELAY 0xFFFFFFFFU
#define pdPASS 1

#ifdef STAND_IN_TRACES
void trace_block(void *block, size_t bytes, int sign);
#define traceMALLOC(block, bytes) trace_block(block, bytes, 1)
#define traceFREE(block, bytes) trace_block(block, bytes, -1)
#else
#define traceMALLOC(block, bytes)
#define traceFREE(block, bytes)
#endif

/* With the MPU, and the second wrappers. The test says which tasks are privileged. */
#ifdef STAND_IN_MPU
#define portUSING_MPU_WRAPPERS 1
#define configUSE_MPU_WRAPPERS_V1 0
#define PRIVILEGED_DATA __attribute__((section("privileged_data")))
long portIS_PRIVILEGED(void);
#else
#define PRIVILEGED_DATA
#define portIS_PRIVILEGED() 1
#endif

#if !defined(__arm__) && !defined(__riscv)
#define portCHECK_IF_IN_ISR() 0
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef long BaseType_t;
typedef unsigned long UBaseType_t;
typedef uint32_t TickType_t;
typedef uintptr_t StackType_t;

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
void xPortResetHeapMinimumEverFreeHeapSize(void), vPortHeapResetState(void);

#ifdef __cplusplus
}
#endif

#endif
