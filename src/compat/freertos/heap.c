/*
 * FreeRTOS's heap_4.c and heap_5.c, on the heap of malloc.
 *
 * With the kernel's headers on the include path it follows their configuration. Without them it
 * declares the same calls itself, so that one library file serves any project.
 */
#include <os/memory/tlsf.h>

#include "free_store/free_store.h"
#include "free_store/tenants.h"

#if __has_include("FreeRTOS.h")
#include "FreeRTOS.h"
#define call_failed_hook vApplicationMallocFailedHook
#else
#include "without_kernel.h"
#endif

/* Older kernels declare neither. */
void vApplicationMallocFailedHook(void);          /* NOLINT(readability-redundant-declaration) */
void xPortResetHeapMinimumEverFreeHeapSize(void); /* NOLINT(readability-redundant-declaration) */

static size_t allocations, deallocations;

/* In an interrupt that the port refuses, the call itself has failed, and is not counted. */
static void count(size_t *calls)
{
    uintptr_t state = os_memory_port_enter();
    if (state != OS_MEMORY_LOCK_REFUSED) {
        __atomic_store_n(calls, *calls + 1, __ATOMIC_RELAXED);
        os_memory_port_leave(state);
    }
}

static void *allocate(size_t bytes, const void *site)
{
    if (!bytes)
        return NULL;
    void *block = os_memory_store_allocate(bytes, portBYTE_ALIGNMENT, site);
    traceMALLOC(block, bytes);
    if (block)
        count(&allocations);
#if configUSE_MALLOC_FAILED_HOOK == 1
    else
        call_failed_hook();
#endif
    return block;
}

void *pvPortMalloc(size_t bytes)
{
    return allocate(bytes, CALL_SITE);
}

void *pvPortCalloc(size_t count, size_t bytes)
{
    size_t total = multiply_sizes(count, bytes);
    void *block = total == SIZE_MAX ? NULL : allocate(total, CALL_SITE);
    return block ? fill_bytes(block, 0, total) : NULL;
}

void vPortFree(void *block)
{
    if (!block)
        return;
    traceFREE(block, os_memory_store_usable_size(block));
    os_memory_store_deallocate(block, 0, 0, CALL_SITE);
    count(&deallocations);
}

size_t xPortGetFreeHeapSize(void)
{
    return os_memory_get_free_bytes(os_memory_get_default());
}

size_t xPortGetMinimumEverFreeHeapSize(void)
{
    return least_free_bytes(os_memory_get_counters(os_memory_get_default()));
}

void xPortResetHeapMinimumEverFreeHeapSize(void)
{
    os_memory_reset_peak(os_memory_get_default());
}

void vPortInitialiseBlocks(void) {}

static bool note_smallest(void *context, const os_memory_chunk_t *chunk)
{
    size_t *smallest = context;
    if (!chunk->allocated && (!*smallest || chunk->block_bytes < *smallest))
        *smallest = chunk->block_bytes;
    return true;
}

void vPortGetHeapStats(HeapStats_t *statistics)
{
    os_memory_statistics_t heap = os_memory_get_statistics(os_memory_get_default());
    size_t smallest = 0;
    os_memory_walk(os_memory_get_default(), note_smallest, &smallest);
    *statistics = (HeapStats_t){
        .xAvailableHeapSpaceInBytes = heap.free_bytes,
        .xSizeOfLargestFreeBlockInBytes = heap.largest_free,
        .xSizeOfSmallestFreeBlockInBytes = smaller(smallest, heap.largest_free),
        .xNumberOfFreeBlocks = heap.free_chunks,
        .xMinimumEverFreeBytesRemaining = least_free_bytes(heap),
        .xNumberOfSuccessfulAllocations = __atomic_load_n(&allocations, __ATOMIC_RELAXED),
        .xNumberOfSuccessfulFrees = __atomic_load_n(&deallocations, __ATOMIC_RELAXED),
    };
}

/* Makes the first default in a region, unless there is one already. */
static bool found_heap_in(const HeapRegion_t *region)
{
    uintptr_t state;
    if (!enter_section(&state, region))
        return false;
    os_memory_t *heap = os_memory_tenants_have_first()
                            ? NULL
                            : os_memory_tlsf_create(region->pucStartAddress, region->xSizeInBytes);
    if (heap)
        os_memory_tenants_set_first(heap);
    os_memory_port_leave(state);
    return heap;
}

void vPortDefineHeapRegions(const HeapRegion_t *const regions)
{
    /* A heap's own arena is its fastest region, so that should be the largest. */
    const HeapRegion_t *largest = regions;
    for (const HeapRegion_t *region = regions; region->xSizeInBytes; region++)
        if (region->xSizeInBytes > largest->xSizeInBytes)
            largest = region;
    const HeapRegion_t *arena = found_heap_in(largest) ? largest : NULL;

    os_memory_t *heap = os_memory_get_default();
    for (const HeapRegion_t *region = regions; region->xSizeInBytes; region++)
        if (region != arena &&
            !os_memory_add_region(heap, region->pucStartAddress, region->xSizeInBytes))
            os_memory_raise(heap, OS_MEMORY_ERROR_BAD_REGION, region->pucStartAddress);
}
