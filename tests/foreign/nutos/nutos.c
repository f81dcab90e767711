/* Nut/OS's sys/heap.h. WITH_MALLOC says that os-memory-malloc is linked. */
#include <stdlib.h>
#include <sys/heap.h>

#include <os/memory/foreign.h>

#include "capture.h"

static void an_empty_root_has_nothing(void)
{
    HEAPNODE *root = NULL;
    NutHeapRootAdd(&root, scratch, 10);
    NutHeapRootAdd(&root, scratch, 30 * sizeof(void *));
    NutHeapDump(stdout);
    EXPECT(!*collected());
    EXPECT(!root && !NutHeapRootAlloc(&root, 1) && !NutHeapRootAllocClear(&root, 1) &&
           !NutHeapRootRealloc(&root, NULL, 1));
    EXPECT(!NutHeapRootAvailable(&root) && !NutHeapRootRegionAvailable(&root) &&
           NutHeapRootFree(&root, scratch) == -2);
    EXPECT(NutHeapCheck() == 0 && NUTMEM_HEAPNODE_MIN > NUT_HEAP_OVERHEAD);
}

static void regions_add_up_and_touching_ones_merge(void)
{
    NutHeapAdd(scratch + 1, 3000);
    NutHeapFastMemAdd(scratch + 3001, 3000);
    EXPECT(NutHeapRegionAvailable() > 5000 && NutHeapAvailable() == NutHeapRegionAvailable());
    NutHeapAdd(scratch + 8000, 2000);
    EXPECT(NutHeapAvailable() > NutHeapRegionAvailable() + 1800 &&
           !NutHeapAlloc(NutHeapRegionAvailable() + 1));
    EXPECT(NutHeapFree(NutHeapAlloc(NutHeapRegionAvailable())) == 0);
#ifdef WITH_MALLOC
    size_t available = NutHeapAvailable();
    free(NutHeapAlloc(10));
    EXPECT(NutHeapFree(realloc(malloc(10), 500)) == 0 && NutHeapAvailable() == available);
#endif
}

static void the_smallest_hole_is_taken(void)
{
    HEAPNODE *root = NULL;
    NutHeapRootAdd(&root, scratch + 20000, 4096);
    char *blocks[] = {NutHeapRootAlloc(&root, 300), NutHeapRootAlloc(&root, 0),
                      NutHeapRootAlloc(&root, 100), NutHeapRootAlloc(&root, 1)};
    EXPECT(blocks[0] < blocks[1] && blocks[1] < blocks[2] && blocks[2] < blocks[3]);
    size_t available = NutHeapRootAvailable(&root);
    NutHeapRootAdd(&root, NULL, 4096);
    EXPECT(available < 4096 - 400 && NutHeapRootAvailable(&root) == available);
    memset(blocks[2], 'x', 100);
    EXPECT(!NutHeapRootFree(&root, blocks[0]) && !NutHeapRootFree(&root, blocks[2]));
    EXPECT(NutHeapRootAllocClear(&root, 90) == blocks[2] && !blocks[2][0] && !blocks[2][89]);
}

static void free_says_what_was_wrong(void)
{
    char *block = NutHeapAllocClear(10);
    EXPECT(NutHeapFree(NULL) == -3 && NutHeapCheck() == 0);
    for (int offset = -1; offset <= 10; offset += 11) {
        block[offset] ^= 0x40;
        EXPECT(NutHeapFree(block) == -2 && !NutHeapRealloc(block, 20) &&
               !NutHeapRealloc(block, 0) && NutHeapCheck() == -1);
        block[offset] ^= 0x40;
    }
    NutHeapDump(stdout);
    EXPECT(printed(" 10 used\n") && NutHeapFree(block) == 0 && NutHeapFree(block) == -1);
}

static void realloc_keeps_contents_and_frees_for_zero(void)
{
    size_t available = NutHeapAvailable();
    char *block = NutHeapRealloc(NULL, 50);
    paint(block, 50, 1);
    for (size_t step = 0; step < 256; step++)
        EXPECT(!NutHeapAlloc(most - step) && !NutHeapAllocClear(most / 2 - step) &&
               !NutHeapRealloc(block, most - step));
    EXPECT(NutHeapRealloc(block, 500) == block && NutHeapRealloc(block, 40) == block);
    block = NutHeapRealloc(block, 3000);
    EXPECT(is_painted(block, 40, 1) && NutHeapRealloc(block, 0) == block &&
           NutHeapAvailable() == available);
}

static void a_range_inside_a_live_block_joins_its_root(void)
{
    enum { BYTES = 1001 };
    for (size_t front = 0; front < 40; front++) {
        for (size_t back = 0; back < 40; back++) {
            HEAPNODE *root = NULL;
            NutHeapRootAdd(&root, scratch + 20000, 4096);
            char *block = NutHeapRootAlloc(&root, BYTES);
            char *rest = NutHeapRootAlloc(&root, NutHeapRootRegionAvailable(&root));
            paint(block, front, 3);
            paint(block + BYTES - back, back, 4);
            NutHeapRootAdd(&root, block + front, 3);
            NutHeapRootAdd(&root, block + front, BYTES - front + 1);
            EXPECT(!NutHeapRootAvailable(&root));
            NutHeapRootAdd(&root, block + front, BYTES - front - back);
            size_t bytes = NutHeapRootAvailable(&root);
            char *inner = NutHeapRootAlloc(&root, bytes);
            EXPECT(inner && bytes + 6 * OS_MEMORY_ALIGNMENT > BYTES - front - back);
            memset(inner, 0, bytes);
            EXPECT(is_painted(block, front, 3) && is_painted(block + BYTES - back, back, 4));
            EXPECT(!NutHeapRootFree(&root, inner) && !NutHeapRootFree(&root, rest));
            EXPECT(NutHeapRootFree(&root, block) == (front ? 0 : -1));
        }
    }
}

static void under_a_wrapper_the_range_stays_in_its_block(void)
{
    HEAPNODE *root = NULL;
    os_memory_set_foreign_wrapper(os_memory_guard_create);
    NutHeapRootAdd(&root, scratch + 30000, 9000);
    os_memory_set_foreign_wrapper(NULL);
    char *block = NutHeapRootAlloc(&root, 6000);
    NutHeapRootAdd(&root, block + 1000, 4000);
    EXPECT(!NutHeapRootAlloc(&root, 3500) && !NutHeapRootFree(&root, block) &&
           NutHeapRootAlloc(&root, 7000));
}

static void a_live_block_can_be_another_root(void)
{
    HEAPNODE *inner = NULL;
    char *block = NutHeapAlloc(2000);
    NutHeapRootAdd(&inner, block, 1000);
    NutHeapRootAdd(&inner, block + 1200, 800);
    char *piece = NutHeapRootAlloc(&inner, 700);
    EXPECT(piece > block + 1200 && NutHeapFree(piece) == -2 && !NutHeapRootFree(&inner, piece));
    NutHeapAdd(block + 1000, 200);
    EXPECT(NutHeapCheck() == 0);
}

static void stacks_come_from_the_heap(void)
{
    size_t available = NutHeapAvailable();
    void *stack = NutStackAlloc(256);
    EXPECT(stack && NutHeapAvailable() < available - 256);
    EXPECT(NutStackFree(stack) == 0 && NutHeapAvailable() == available);
    EXPECT(!NutHeapDebugRootFree(&heapFreeList, NutHeapDebugRootAlloc(&heapFreeList, 1, "", 1), "",
                                 2));
}

int main(void)
{
    static const case_t cases[] = {
        CASE(an_empty_root_has_nothing),
        CASE(regions_add_up_and_touching_ones_merge),
        CASE(the_smallest_hole_is_taken),
        CASE(free_says_what_was_wrong),
        CASE(realloc_keeps_contents_and_frees_for_zero),
        CASE(a_range_inside_a_live_block_joins_its_root),
        CASE(under_a_wrapper_the_range_stays_in_its_block),
        CASE(stacks_come_from_the_heap),
        CASE(a_live_block_can_be_another_root),
        {0},
    };
    run_cases(cases);
    return conclude();
}
