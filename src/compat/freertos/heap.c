/* FreeRTOS's heap_4.c and heap_5.c: what their calls mean, on one heap or the other. */
#include "interface/statistics.h"
#include "interface/steps.h"
#include "kernel.h"

#if defined(IS_PRIVILEGED) || defined(IS_APPLICATION_ALLOCATED)
#include "own_heap.h"
#else
#include "shared_heap.h"
#endif

/* The linker is told to want this, so that a heap_4.c that is left in the build collides. */
const char os_memory_freertos_is_linked = 1;

PRIVILEGED_DATA static tally_t calls;
PRIVILEGED_DATA static enum { NO_REGIONS, HAS_REGIONS, WAS_RESET } history;

/* Both macros get the block's usable size, so that the two cancel. */
static inline void trace(void *block, size_t bytes, bool is_free)
{
    uintptr_t state = enter_heap();
    if (state == OS_MEMORY_LOCK_REFUSED)
        return;
    if (is_free) {
        traceFREE(block, bytes);
    } else {
        traceMALLOC(block, bytes);
    }
    (void)block, (void)bytes;
    leave_heap(state);
}

INLINED void *allocate(size_t bytes, const void *site)
{
    if (unlikely(!bytes))
        return NULL;
    void *block = take_block(&calls, bytes, site);
    if (TRACES_MALLOC)
        trace(block, block ? usable_bytes(block) : 0, false);
#if configUSE_MALLOC_FAILED_HOOK == 1
    if (unlikely(!block))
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
    size_t bytes = CLEARS_ON_FREE || TRACES_FREE ? usable_bytes(block) : 0; /* 0 if not live */
    if (CLEARS_ON_FREE)
        fill_bytes(block, 0, bytes);
    if (TRACES_FREE && bytes)
        trace(block, bytes, true);
    give_block_back(&calls, block, CALL_SITE);
}

/* An interrupt that the lock refuses reads those of the heap at the bottom, as they are. */
static os_memory_statistics_t get_counters(void)
{
    uintptr_t state = enter_heap();
    if (state == OS_MEMORY_LOCK_REFUSED)
        return peek_heap() ? own_counters_of(bottom_of(peek_heap())) : (os_memory_statistics_t){0};
    leave_heap(state);
    return os_memory_get_counters(get_heap());
}

size_t xPortGetFreeHeapSize(void)
{
    return get_counters().free_bytes;
}

size_t xPortGetMinimumEverFreeHeapSize(void)
{
    return least_free_bytes(get_counters());
}

void xPortResetHeapMinimumEverFreeHeapSize(void)
{
    os_memory_reset_peak(get_heap());
}

void vPortInitialiseBlocks(void) {}

void vPortHeapResetState(void)
{
    empty_heap(&calls);
    calls = (tally_t){0};
    history = WAS_RESET;
}

void vPortGetHeapStats(HeapStats_t *statistics)
{
    census_t census;
    os_memory_statistics_t heap = os_memory_get_statistics_in_steps(get_heap(), &census);
    *statistics = (HeapStats_t){
        .xAvailableHeapSpaceInBytes = heap.free_bytes,
        .xSizeOfLargestFreeBlockInBytes = heap.largest_free,
        .xSizeOfSmallestFreeBlockInBytes = smaller(census.smallest_free, heap.largest_free),
        .xNumberOfFreeBlocks = heap.free_chunks,
        .xMinimumEverFreeBytesRemaining = least_free_bytes(heap),
        .xNumberOfSuccessfulAllocations = load_word(calls.allocations),
        .xNumberOfSuccessfulFrees = load_word(calls.deallocations),
    };
}

static bool add_region(os_memory_t *heap, const HeapRegion_t *region)
{
    uint8_t *start = region->pucStartAddress;
    size_t bytes = region->xSizeInBytes;
    return os_memory_add_region(heap, start, bytes) ||
           (history == WAS_RESET && os_memory_owns(heap, start + bytes / 4 * 3)) ||
           (history != HAS_REGIONS &&
            add_around_heap(bottom_of(heap), (uintptr_t)start, (uintptr_t)start + bytes));
}

void vPortDefineHeapRegions(const HeapRegion_t *const regions)
{
    /* A heap's own arena is its fastest region, so that should be the largest. */
    const HeapRegion_t *arena = regions;
    for (const HeapRegion_t *region = regions; region->xSizeInBytes; region++)
        if (region->xSizeInBytes > arena->xSizeInBytes)
            arena = region;
    uintptr_t state = enter_heap();
    if (state == OS_MEMORY_LOCK_REFUSED) {
        os_memory_raise(NULL, OS_MEMORY_ERROR_IN_INTERRUPT, regions);
        return;
    }
    if (!found_heap_in(arena->pucStartAddress, arena->xSizeInBytes))
        arena = NULL;
    leave_heap(state);

    os_memory_t *heap = get_heap();
    for (const HeapRegion_t *region = regions; region->xSizeInBytes; region++)
        if (region != arena && !add_region(heap, region))
            os_memory_raise(heap, OS_MEMORY_ERROR_BAD_REGION, region->pucStartAddress);
    history = HAS_REGIONS;
}
