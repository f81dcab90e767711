/*
 * The kernel's declarations and configuration, if its headers are on the include path. Without them
 * the heap declares the same calls itself, so that one library file serves any project.
 */
#ifndef OS_MEMORY_FREERTOS_KERNEL_H
#define OS_MEMORY_FREERTOS_KERNEL_H

#include "interface/compiler.h"

#if OS_MEMORY_HAS_INCLUDE("FreeRTOS.h")
#define MPU_WRAPPERS_INCLUDED_FROM_API_FILE /* as the kernel's own files: no system calls */
#include "FreeRTOS.h"
#include "task.h"
#define call_failed_hook vApplicationMallocFailedHook
#else
#include "without_kernel.h"
#endif

#if defined(configENABLE_HEAP_PROTECTOR) && configENABLE_HEAP_PROTECTOR == 1
#error "os-memory does not hide its links, so set configENABLE_HEAP_PROTECTOR to 0"
#endif

#if defined(configHEAP_CLEAR_MEMORY_ON_FREE) && configHEAP_CLEAR_MEMORY_ON_FREE == 1
#define CLEARS_ON_FREE true
#else
#define CLEARS_ON_FREE false
#endif

#if defined(portUSING_MPU_WRAPPERS) && portUSING_MPU_WRAPPERS == 1
#define IS_PRIVILEGED
#endif

#if defined(configAPPLICATION_ALLOCATED_HEAP) && configAPPLICATION_ALLOCATED_HEAP == 1 &&          \
    defined(configTOTAL_HEAP_SIZE)
#define IS_APPLICATION_ALLOCATED
#endif

#ifndef PRIVILEGED_DATA
#define PRIVILEGED_DATA
#endif

/* The kernel defines each trace macro as nothing, unless the configuration has. */
#define AS_TEXT(...) #__VA_ARGS__
#define IS_SOMETHING(...) (sizeof AS_TEXT(__VA_ARGS__) > 1)
#define TRACES_MALLOC IS_SOMETHING(traceMALLOC(block, bytes))
#define TRACES_FREE IS_SOMETHING(traceFREE(block, bytes))

/* Older kernels declare none of these. */
void vApplicationMallocFailedHook(void);          /* NOLINT(readability-redundant-declaration) */
void xPortResetHeapMinimumEverFreeHeapSize(void); /* NOLINT(readability-redundant-declaration) */
void vPortHeapResetState(void);                   /* NOLINT(readability-redundant-declaration) */
void *pvPortCalloc(size_t count, size_t bytes);   /* NOLINT(readability-redundant-declaration) */

/* Of the calls that succeeded. It is under the heap's lock. */
typedef struct {
    size_t allocations, deallocations;
} tally_t;

#endif
