/*
 * FreeRTOS's heap_4.c and heap_5.c, on the heap of malloc.
 *
 * With the kernel's headers on the include path it follows their configuration. Without them it
 * declares the same calls itself, so that one library file serves any project.
 */
#include "free_store/free_store.h"
#include "interface/statistics.h"
#include "interface/steps.h"

#if OS_MEMORY_HAS_INCLUDE("FreeRTOS.h")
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
        store_word(*calls, *calls + 1);
        os_memory_port_leave(state);
    }
}

ASIDE void *allocate_held(size_t bytes, uintptr_t state)
{
    void *block = os_memory_store_allocate_held(bytes, portBYTE_ALIGNMENT, state);
    traceMALLOC(block, bytes);
    if (block)
        count(&allocations);
#if configUSE_MALLOC_FAILED_HOOK == 1
    else
        call_failed_hook();
#endif
    return block;
}

INLINED void *allocate(size_t bytes, const void *site)
{
    if (unlikely(!bytes))
        return NULL;
    uintptr_t state = os_memory_port_enter();
    void *block = try_allocate(bytes, portBYTE_ALIGNMENT, site, state);
    if (unlikely(!block))
        return allocate_held(bytes, state);
    store_word(allocations, allocations + 1);
    os_memory_port_leave(state);
    traceMALLOC(block, bytes);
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
    uintptr_t state = os_memory_port_enter();
    if (likely(try_deallocate(block, CALL_SITE, state))) {
        store_word(deallocations, deallocations + 1);
        os_memory_port_leave(state);
    } else {
        os_memory_store_deallocate_held(block, state);
        count(&deallocations);
    }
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

void vPortGetHeapStats(HeapStats_t *statistics)
{
    census_t census;
    os_memory_statistics_t heap =
        os_memory_get_statistics_in_steps(os_memory_get_default(), &census);
    *statistics = (HeapStats_t){
        .xAvailableHeapSpaceInBytes = heap.free_bytes,
        .xSizeOfLargestFreeBlockInBytes = heap.largest_free,
        .xSizeOfSmallestFreeBlockInBytes = smaller(census.smallest_free, heap.largest_free),
        .xNumberOfFreeBlocks = heap.free_chunks,
        .xMinimumEverFreeBytesRemaining = least_free_bytes(heap),
        .xNumberOfSuccessfulAllocations = load_word(allocations),
        .xNumberOfSuccessfulFrees = load_word(deallocations),
    };
}

/* Makes the first default in a region, unless there is one already. */
static bool found_heap_in(const HeapRegion_t *region)
{
    uintptr_t state;
    if (!enter_section(&state, region))
        return false;
    os_memory_t *heap =
        os_memory_store.memory
            ? NULL
            : os_memory_create_first_heap(region->pucStartAddress, region->xSizeInBytes);
    if (heap)
        os_memory_store_begin(heap);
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
