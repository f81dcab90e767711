/* The queries of ESP-IDF, LiteOS and Nut/OS. */
#include <esp_heap_caps_init.h>
#include <los_memory.h>
#include <sys/heap.h>

#include "timing.h"

enum { ARENA_BYTES = 1 << 20 };

static void *blocks[MANY_BLOCKS];
static size_t live_blocks;

/* Allocates, and frees every other block. */
static void comb(size_t count, void *(*allocate)(void), void (*deallocate)(void *block))
{
    for (size_t i = 0; i < count; i++)
        NOTE((blocks[i] = allocate()));
    for (size_t i = count; i; i -= 2)
        deallocate(blocks[i - 2]);
    live_blocks = count / 2;
}

static void *esp_allocate(void)
{
    return heap_caps_malloc(BLOCK_BYTES, MALLOC_CAP_DMA);
}

static void esp_set_up(size_t count)
{
    comb(count, esp_allocate, heap_caps_free);
}

static void esp_tear_down(void)
{
    for (size_t i = 0; i < live_blocks; i++)
        heap_caps_free(blocks[2 * i + 1]);
}

static void caps_get_info(void)
{
    multi_heap_info_t info;
    heap_caps_get_info(&info, MALLOC_CAP_DMA);
    NOTE(info.allocated_blocks == live_blocks);
}

static void caps_get_largest_free_block(void)
{
    size_t largest = heap_caps_get_largest_free_block(MALLOC_CAP_DMA);
    NOTE(largest && largest < heap_caps_get_free_size(MALLOC_CAP_DMA));
}

/* Its arena stays a heap, so it is the part of the scratch memory that no other case uses. */
static void heap_caps_queries_are_bounded(void)
{
    static const uint32_t caps[SOC_MEMORY_TYPE_NO_PRIOS] = {MALLOC_CAP_DMA | MALLOC_CAP_8BIT};
    static const case_t queries[] = {CASE(caps_get_info), CASE(caps_get_largest_free_block), {0}};
    intptr_t end = (intptr_t)(scratch + SCRATCH_BYTES);
    EXPECT(heap_caps_add_region_with_caps(caps, end - ARENA_BYTES, end) == ESP_OK);
    expect_bounded_holds("heap_caps", esp_set_up, queries, esp_tear_down);
}

static multi_heap_handle_t multi_heap;

static void *multi_allocate(void)
{
    return multi_heap_malloc(multi_heap, BLOCK_BYTES);
}

static void multi_deallocate(void *block)
{
    multi_heap_free(multi_heap, block);
}

static void multi_set_up(size_t count)
{
    multi_heap = multi_heap_register(scratch, ARENA_BYTES);
    multi_heap_set_lock(multi_heap, &multi_heap);
    comb(count, multi_allocate, multi_deallocate);
}

static void multi_tear_down(void)
{
    os_memory_destroy((os_memory_t *)multi_heap);
}

static void multi_get_info(void)
{
    multi_heap_info_t info;
    multi_heap_get_info(multi_heap, &info);
    NOTE(info.allocated_blocks == live_blocks);
}

static void multi_heap_queries_are_bounded(void)
{
    static const case_t queries[] = {CASE(multi_get_info), {0}};
    expect_bounded_holds("multi_heap", multi_set_up, queries, multi_tear_down);
}

static void *los_allocate(void)
{
    return LOS_MemAlloc(scratch, BLOCK_BYTES);
}

static void los_deallocate(void *block)
{
    NOTE(LOS_MemFree(scratch, block) == LOS_OK);
}

static void los_set_up(size_t count)
{
    NOTE(LOS_MemInit(scratch, ARENA_BYTES) == LOS_OK);
    comb(count, los_allocate, los_deallocate);
}

static void los_tear_down(void)
{
    NOTE(LOS_MemDeInit(scratch) == LOS_OK);
}

static void los_info_get(void)
{
    LOS_MEM_POOL_STATUS status;
    NOTE(LOS_MemInfoGet(scratch, &status) == LOS_OK && status.usedNodeNum == live_blocks);
}

static void liteos_queries_are_bounded(void)
{
    static const case_t queries[] = {CASE(los_info_get), {0}};
    expect_bounded_holds("LiteOS", los_set_up, queries, los_tear_down);
}

static HEAPNODE *root;

static void *nut_allocate(void)
{
    return NutHeapRootAlloc(&root, BLOCK_BYTES);
}

static void nut_deallocate(void *block)
{
    NOTE(NutHeapRootFree(&root, block) == 0);
}

static void nut_set_up(size_t count)
{
    NutHeapRootAdd(&root, scratch, ARENA_BYTES);
    comb(count, nut_allocate, nut_deallocate);
}

static void nut_tear_down(void)
{
    root = NULL;
}

static void nut_available(void)
{
    NOTE(NutHeapRootAvailable(&root) > live_blocks * BLOCK_BYTES);
}

static void nutos_queries_are_bounded(void)
{
    static const case_t queries[] = {CASE(nut_available), {0}};
    expect_bounded_holds("Nut/OS", nut_set_up, queries, nut_tear_down);
}

const case_t foreign_cases[] = {
    CASE(heap_caps_queries_are_bounded),
    CASE(multi_heap_queries_are_bounded),
    CASE(liteos_queries_are_bounded),
    CASE(nutos_queries_are_bounded),
    {0},
};
