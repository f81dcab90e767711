/* The queries of NuttX, on a heap that tracks its blocks and on one that does not. */
#include <limits.h>
#include <nuttx/mm/mm.h>

#include "timing.h"

enum { ARENA_BYTES = 1 << 20 };

static struct mm_heap_s *heap;
static void *blocks[MANY_BLOCKS];
static int live_blocks;

static void comb(size_t count)
{
    for (size_t i = 0; i < count; i++)
        NOTE((blocks[i] = mm_malloc(heap, BLOCK_BYTES)));
    for (size_t i = count; i; i -= 2)
        mm_free(heap, blocks[i - 2]);
    live_blocks = (int)count / 2;
}

static void set_up(size_t count)
{
    heap = mm_initialize("timed", scratch, ARENA_BYTES);
    comb(count);
}

static void tear_down(void)
{
    mm_uninitialize(heap);
}

static void get_mallinfo(void)
{
    NOTE(mm_mallinfo(heap).aordblks == live_blocks);
}

static int count_blocks(pid_t pid)
{
    return mm_mallinfo_task(heap, &(struct malltask){pid, 0, ULONG_MAX}).aordblks;
}

static void get_mallinfo_task(void)
{
    NOTE(count_blocks(PID_MM_ALLOC) == live_blocks && count_blocks(PID_MM_FREE) >= live_blocks);
}

static void heapfree_largest(void)
{
    NOTE(mm_heapfree_largest(heap) < mm_heapfree(heap));
}

static void heapmember(void)
{
    NOTE(mm_heapmember(heap, blocks[0]));
}

/* NULL stands for the default, which unlike NuttX's own heaps may be one that has to be walked. */
static void set_up_first_fit(size_t count)
{
    heap = NULL;
    NOTE(os_memory_set_default(os_memory_first_fit_create(scratch, ARENA_BYTES)));
    comb(count);
}

static void tear_down_first_fit(void)
{
    os_memory_destroy(os_memory_set_default(NULL));
}

static void mallinfo_task_after_delayfree(void)
{
    mm_delayfree(heap, blocks[1]);
    NOTE(count_blocks(PID_MM_ALLOC) == --live_blocks);
}

static void a_delayed_free_does_not_make_a_query_walk(void)
{
    static const case_t queries[] = {CASE(mallinfo_task_after_delayfree), CASE(get_mallinfo), {0}};
    expect_bounded_holds("NuttX on first_fit", set_up_first_fit, queries, tear_down_first_fit);
}

static void nuttx_queries_are_bounded(void)
{
    static const case_t queries[] = {
        CASE(get_mallinfo), CASE(get_mallinfo_task), CASE(heapfree_largest), CASE(heapmember), {0},
    };
    expect_bounded_holds("NuttX", set_up, queries, tear_down);
    os_memory_nuttx_set_tracking(false);
    expect_bounded_holds("NuttX, not tracking", set_up, queries, tear_down);
}

const case_t nuttx_cases[] = {
    CASE(nuttx_queries_are_bounded),
    CASE(a_delayed_free_does_not_make_a_query_walk),
    {0},
};
