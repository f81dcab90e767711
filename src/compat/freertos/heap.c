/* FreeRTOS's heap_4.c and heap_5.c: what their calls mean, on one heap or the other. */
#include "interface/statistics.h"
#include "interface/steps.h"
#include "shared_heap.h"

#if defined(IS_PRIVILEGED) || defined(IS_APPLICATION_ALLOCATED)

#include "own_heap.h"

PRIVILEGED_DATA static bool is_shared;
#define ON_HEAP(call) (is_shared ? shared_##call : own_##call)

/* Whether a region is malloc's to use too. Only the MPU is a reason to keep other RAM from it. */
static bool is_for_malloc(const HeapRegion_t *region)
{
#if defined(IS_PRIVILEGED) && !defined(__unix__)
    size_t bytes = 0;
    const void *arena = os_memory_get_first_arena(&bytes);
    return distance(arena, region->pucStartAddress) < larger(bytes, 1) ||
           distance(region->pucStartAddress, arena) < region->xSizeInBytes;
#else
    (void)region;
    return true;
#endif
}

/* False if the region would be malloc's, but the kernel has begun a heap of its own. */
static bool choose_heap_for(const HeapRegion_t *region)
{
    bool must_share = is_for_malloc(region);
    is_shared |= must_share && !own_peek();
    return is_shared || !must_share;
}

#else

#define ON_HEAP(call) shared_##call

static bool choose_heap_for(const HeapRegion_t *region)
{
    (void)region;
    return true;
}

#endif

/* The linker is told to want this, so that a heap_4.c that is left in the build collides. */
const char os_memory_freertos_is_linked = 1;

PRIVILEGED_DATA static tally_t calls;
PRIVILEGED_DATA static enum { NO_REGIONS, HAS_REGIONS, WAS_RESET } history;

/* Both macros get the block's usable size, so that the two cancel. */
static inline void trace(void *block, size_t bytes, bool is_free)
{
    uintptr_t state = ON_HEAP(enter());
    if (state == OS_MEMORY_LOCK_REFUSED)
        return;
    if (is_free) { /* NOLINT(bugprone-branch-clone): both macros may be empty */
        traceFREE(block, bytes);
    } else {
        traceMALLOC(block, bytes);
    }
    (void)block, (void)bytes;
    ON_HEAP(leave(state));
}

INLINED void *allocate(size_t bytes, const void *site)
{
    if (unlikely(!bytes))
        return NULL;
    void *block = ON_HEAP(take_block(&calls, bytes, site));
    if (TRACES_MALLOC)
        trace(block, block ? ON_HEAP(usable_bytes(block)) : 0, false);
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
    size_t bytes =
        CLEARS_ON_FREE || TRACES_FREE ? ON_HEAP(usable_bytes(block)) : 0; /* 0 if not live */
    if (CLEARS_ON_FREE)
        fill_bytes(block, 0, bytes);
    if (TRACES_FREE && bytes)
        trace(block, bytes, true);
    ON_HEAP(give_block_back(&calls, block, CALL_SITE));
}

/* An interrupt that the lock refuses reads those of the heap at the bottom, as they are. */
static os_memory_statistics_t get_counters(void)
{
    uintptr_t state = ON_HEAP(enter());
    if (state == OS_MEMORY_LOCK_REFUSED)
        return ON_HEAP(peek()) ? own_counters_of(bottom_of(ON_HEAP(peek())))
                               : (os_memory_statistics_t){0};
    ON_HEAP(leave(state));
    return os_memory_get_counters(ON_HEAP(get()));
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
    os_memory_reset_peak(ON_HEAP(get()));
}

void vPortInitialiseBlocks(void) {}

void vPortHeapResetState(void)
{
    ON_HEAP(empty(&calls));
    calls = (tally_t){0};
    history = WAS_RESET;
}

void vPortGetHeapStats(HeapStats_t *statistics)
{
    census_t census;
    os_memory_statistics_t heap = os_memory_get_statistics_in_steps(ON_HEAP(get()), &census);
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
    if (!choose_heap_for(region))
        return false;
    return os_memory_add_region(heap, start, bytes) ||
           (history == WAS_RESET && os_memory_owns(heap, start + bytes / 4 * 3)) ||
           (history != HAS_REGIONS &&
            add_around_heap(bottom_of(heap), (uintptr_t)start, (uintptr_t)start + bytes));
}

void vPortDefineHeapRegions(const HeapRegion_t *const regions)
{
    /* A heap's own arena is its fastest region, so that should be the largest. */
    const HeapRegion_t *arena = regions;
    for (const HeapRegion_t *region = regions; region->xSizeInBytes; region++) {
        (void)choose_heap_for(region);
        if (region->xSizeInBytes > arena->xSizeInBytes)
            arena = region;
    }
    uintptr_t state = ON_HEAP(enter());
    if (state == OS_MEMORY_LOCK_REFUSED) {
        os_memory_raise(NULL, OS_MEMORY_ERROR_IN_INTERRUPT, regions);
        return;
    }
    if (!ON_HEAP(found_in(arena->pucStartAddress, arena->xSizeInBytes)))
        arena = NULL;
    ON_HEAP(leave(state));

    os_memory_t *heap = ON_HEAP(get());
    for (const HeapRegion_t *region = regions; region->xSizeInBytes; region++)
        if (region != arena && !add_region(heap, region))
            os_memory_raise(heap, OS_MEMORY_ERROR_BAD_REGION, region->pucStartAddress);
    history = HAS_REGIONS;
}
