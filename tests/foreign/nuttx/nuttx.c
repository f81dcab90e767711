/* NuttX's nuttx/kmalloc.h, nuttx/mm/mm.h and malloc.h. */
#include <errno.h>
#include <limits.h>
#include <nuttx/kmalloc.h>

#include <os/memory/foreign.h>

#include "capture.h"

enum { USER = 0, KERNEL = 100000, OWN = 200000, ENDED_TASK = 9 };

static pid_t running = 1;

pid_t os_memory_nuttx_get_pid(void)
{
    return running;
}

bool os_memory_nuttx_is_alive(pid_t pid)
{
    return pid != ENDED_TASK;
}

static void the_kernel_heap_is_the_user_heap_until_it_is_made(void)
{
    umm_initialize(scratch + USER, 8192);
    void *flat = kmm_malloc(10);
    EXPECT(umm_heapmember(flat) && kmm_heapmember(flat) &&
           kmm_malloc_size(flat) == malloc_size(flat));
    kmm_free(kmm_realloc(flat, 200));
    EXPECT(g_mmheap && KRN_HEAP == USR_HEAP);
    kmm_initialize(scratch + KERNEL, 8192);
    EXPECT(KRN_HEAP == g_kmmheap && KRN_HEAP != USR_HEAP);
    void *blocks[] = {kmm_zalloc(10), kmm_calloc(2, 5), kmm_memalign(256, 10),
                      kmm_realloc(NULL, 10)};
    char *user = zalloc(10);
    EXPECT(umm_heapmember(user) && !kmm_heapmember(user) && !user[9] &&
           malloc_usable_size(user) >= 10);
    EXPECT(kmm_mallinfo().aordblks == 4 && mallinfo().aordblks == 1 && is_aligned(blocks[2], 256));
    for (size_t i = 0; i < COUNT(blocks); i++) {
        EXPECT(kmm_heapmember(blocks[i]) && !umm_heapmember(blocks[i]) &&
               is_aligned(blocks[i], MM_ALIGN));
        i % 2 ? kmm_free(blocks[i]) : kmm_delayfree(blocks[i]);
    }
    umm_delayfree(user);
    EXPECT(kmm_mallinfo().aordblks == 0 && mallinfo().aordblks == 0 &&
           mallopt(M_ARENA_MAX, 1) == 1);
    kmm_checkcorruption();
    umm_checkcorruption();
}

static void every_name_for_the_user_heap_reaches_it(void)
{
    void *blocks[] = {kumm_malloc(10),         kumm_calloc(2, 5),
                      kumm_zalloc(10),         kumm_memalign(64, 10),
                      kumm_realloc(NULL, 10),  group_malloc(NULL, 10),
                      group_zalloc(NULL, 10),  group_realloc(NULL, NULL, 10),
                      mm_malloc(g_mmheap, 10), mm_malloc(NULL, 10)};
    EXPECT(kumm_mallinfo().aordblks == COUNT(blocks) && is_aligned(blocks[3], 64));
    for (size_t i = 0; i < COUNT(blocks); i++) {
        EXPECT(mm_heapmember(g_mmheap, blocks[i]) && kumm_malloc_size(blocks[i]) >= 10);
        i % 2 ? mm_free(g_mmheap, blocks[i]) : kumm_free(blocks[i]);
    }
    group_free(NULL, group_malloc(NULL, 1));
    EXPECT(mm_mallinfo(g_mmheap).aordblks == 0);
}

static void zero_bytes_give_a_block_but_resizing_to_zero_frees(void)
{
    void *volatile user = malloc(most + 1);
    void *kernel = kmm_malloc(0);
    void *cleared = kmm_calloc(0, 5);
    EXPECT(user && kernel && cleared && kernel != cleared);
    EXPECT(!realloc(user, most + 1) && !kmm_realloc(kernel, 0) &&
           !mm_realloc(g_kmmheap, cleared, 0));
    EXPECT(mallinfo().aordblks == 0 && kmm_mallinfo().aordblks == 0);
}

static struct mm_heap_s *small_heap(void)
{
    return mm_initialize_pool(
        &(struct mm_heap_config_s){.name = "small", .start = scratch + OWN, .size = 4096}, NULL);
}

static void a_tracked_heap_of_4_kib_holds_90_blocks_of_four_words(void)
{
    struct mm_heap_s *heap = mm_initialize("dense", scratch + OWN, 1024 * sizeof(void *));
    int count = 0;
    while (mm_malloc(heap, 4 * sizeof(void *)))
        count++;
    EXPECT(count >= 90 &&
           mm_mallinfo_task(heap, &(struct malltask){running, 0, ULONG_MAX}).aordblks == count);
    mm_uninitialize(heap);
}

static void a_block_grows_backwards_in_a_full_heap(void)
{
    for (int tracks = 0; tracks < 2; tracks++) {
        os_memory_nuttx_set_tracking(tracks);
        struct mm_heap_s *heap = small_heap();
        char *before = mm_malloc(heap, 600);
        char *block = memset(mm_malloc(heap, 600), 'b', 600);
        while (mm_malloc(heap, 1))
            continue;
        mm_free(heap, before);
        EXPECT(mm_realloc(heap, block, 1100) == before && before[0] == 'b' && before[599] == 'b');
        mm_checkcorruption(heap);
        mm_uninitialize(heap);
    }
}

static void misuse_is_reported_once_and_changes_nothing(void)
{
    for (int tracks = 0; tracks < 2; tracks++) {
        os_memory_nuttx_set_tracking(tracks);
        struct mm_heap_s *heap = small_heap();
        void *freed = mm_malloc(heap, 40);
        EXPECT(mm_malloc(heap, 40));
        mm_free(heap, freed);
        mm_free(heap, freed);
        EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, freed) && mm_heapmember(heap, freed));
        mm_free(heap, scratch + KERNEL);
        EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, scratch + KERNEL));
        EXPECT(mm_mallinfo(heap).aordblks == 1);
        mm_uninitialize(heap);
    }
}

static void free_memory_counts_the_delayed_blocks(void)
{
    struct mm_heap_s *heap = small_heap();
    size_t all = mm_heapfree(heap);
    size_t largest = mm_heapfree_largest(heap);
    mm_delayfree(heap, mm_malloc(heap, 100));
    EXPECT(mm_heapfree(heap) == all);
    mm_delayfree(heap, mm_malloc(heap, 100));
    EXPECT(mm_heapfree_largest(heap) == largest);
    mm_uninitialize(heap);
}

static os_memory_t *put_guard_on(os_memory_t *heap)
{
    return os_memory_guard_create(heap);
}

static void a_wrapped_heap_is_tracked_too(void)
{
    os_memory_set_foreign_wrapper(put_guard_on);
    struct mm_heap_s *heap = small_heap();
    os_memory_set_foreign_wrapper(NULL);
    void *block = mm_malloc(heap, 10);
    EXPECT(mm_mallinfo_task(heap, &(struct malltask){running, 0, ULONG_MAX}).aordblks == 1);
    mm_free(heap, block);
    EXPECT(mm_heapmember(heap, block) && !mm_heapmember(heap, scratch));
    mm_uninitialize(heap);
}

static void *leaked;

static OS_MEMORY_NOINLINE void leak_from_the_user_heap(void)
{
    NOTE((leaked = mm_malloc(g_mmheap, 10)));
}

static void a_leak_names_the_callers_site(void)
{
    EXPECT(is_named_as_the_site(os_memory_get_default(), leak_from_the_user_heap));
    free(leaked);
}

static void both_heaps_gain_regions_and_grow(void)
{
    int arenas[] = {mallinfo().arena, kmm_mallinfo().arena};
    umm_addregion(scratch + USER + 20000, 2000);
    umm_extend(umm_brkaddr(1), 3000, 1);
    kmm_addregion(scratch + KERNEL + 20000, 2000);
    kmm_extend(kmm_brkaddr(0), 3000, 0);
    EXPECT(mallinfo().arena > arenas[0] + 4800 && kmm_mallinfo().arena > arenas[1] + 4800);
    EXPECT(kmm_mallinfo().mxordblk > 9000 && kmm_mallinfo().ordblks == 2 && !kmm_brkaddr(2) &&
           !kmm_brkaddr(-1));
    kmm_extend(scratch + OWN, 3000, 0);
    EXPECT(reported(OS_MEMORY_ERROR_BAD_REGION, scratch + OWN));
    umm_addregion(scratch + USER, 2000);
    EXPECT(reported(OS_MEMORY_ERROR_BAD_REGION, scratch + USER));
}

static void a_heap_of_ones_own_keeps_the_systems_rules(void)
{
    EXPECT(!mm_initialize("tiny", scratch + OWN, 100));
    struct mm_heap_s *heap = mm_initialize("own", scratch + OWN + 1, 4096);
    struct mallinfo fresh = mm_mallinfo(heap);
    char *first = mm_malloc(heap, 0);
    char *second = mm_zalloc(heap, 100);
    EXPECT(first && second > first && !second[99] && mm_realloc(heap, second, 300) == second &&
           mm_malloc_size(heap, second) == 300);
    for (size_t step = 0; step < 256; step++)
        EXPECT(!mm_malloc(heap, most - step) && !mm_realloc(heap, second, most / 2 - step) &&
               !mm_memalign(heap, 64, most - step));
    EXPECT(!mm_calloc(heap, most / 2 + 2, 2) && !kmm_calloc(most / 2 + 2, 2) &&
           !mm_memalign(heap, 24, 1));
    EXPECT(!zalloc(most) && errno == ENOMEM && !mm_realloc(heap, second, 0) &&
           mm_malloc(heap, 50) == second);
    mm_free(heap, first);
    mm_free(heap, NULL);
    mm_delayfree(heap, second);
    struct mallinfo is = mm_mallinfo(heap);
    EXPECT(is.fordblks == fresh.arena && !is.uordblks && is.usmblks > 300 &&
           mm_heapfree(heap) == (size_t)is.fordblks);
    first = mm_malloc(heap, mm_heapfree_largest(heap));
    EXPECT(first && !mm_malloc(heap, 1) && mm_heapmember(heap, first) &&
           !mm_heapmember(heap, scratch));
    memset(first - 8 * sizeof(void *), 'x', 8 * sizeof(void *));
    mm_checkcorruption(heap);
    EXPECT(reported(OS_MEMORY_ERROR_DAMAGED, NULL) && printed("CORRUPT"));
}

static void the_break_moves_both_ways(void)
{
    struct mm_heap_s *heap = mm_initialize("own", scratch + OWN, 4096);
    void *end = NULL;
    EXPECT(mm_sbrk(heap, 0, &end) == 0 && end == scratch + OWN + 4096 &&
           mm_sbrk(heap, 60000, &end) == 0);
    void *block = mm_malloc(heap, 50000);
    EXPECT(block && end == scratch + OWN + 4096 && mm_sbrk(heap, -30000, &end) == -1);
    mm_free(heap, block);
    EXPECT(mm_sbrk(heap, -60000, &end) == 0 && mm_brkaddr(heap, 0) == scratch + OWN + 4096 &&
           mm_heapfree(heap) < 4096);
    mm_extend(heap, mm_brkaddr(heap, 0), 4096, 0);
    mm_addregion(heap, scratch + OWN + 20000, 1000);
    EXPECT(mm_heapfree_largest(heap) > 6000 && mm_brkaddr(heap, 1) == scratch + OWN + 21000);
    mm_uninitialize(heap);
}

static int blocks_of(pid_t pid, unsigned long from, unsigned long to)
{
    return mallinfo_task(&(struct malltask){pid, from, to}).aordblks;
}

static void blocks_are_counted_by_task_and_sequence(void)
{
    void *blocks[6];
    unsigned long first = g_mm_seqno;
    for (size_t i = 0; i < COUNT(blocks); i++) {
        running = i < 2 ? ENDED_TASK : 2;
        blocks[i] = malloc(i == 4 ? 500 : 100);
    }
    free(blocks[2]);
    EXPECT(blocks_of(2, 0, ULONG_MAX) == 3 && blocks_of(2, first + 4, first + 4) == 1 &&
           blocks_of(3, 0, ULONG_MAX) == 0);
    EXPECT(blocks_of(PID_MM_ALLOC, first, ULONG_MAX) == 5 &&
           blocks_of(PID_MM_LEAK, 0, ULONG_MAX) == 2);
    EXPECT(blocks_of(PID_MM_FREE, 0, 0) == mallinfo().ordblks &&
           blocks_of(PID_MM_MEMPOOL, 0, ULONG_MAX) == 0);
    /* Two by the hole, the last small one, and the large one unless it lies among them. */
    bool is_in_a_row = blocks[3] < blocks[4] && blocks[4] < blocks[5];
    EXPECT(blocks_of(PID_MM_ORPHAN, 0, ULONG_MAX) == (is_in_a_row ? 3 : 4));
    EXPECT(mallinfo_task(&(struct malltask){PID_MM_ALLOC, 0, ULONG_MAX}).uordblks ==
           mallinfo().uordblks);
    umm_memdump(&(struct mm_memdump_s){PID_MM_BIGGEST, 0, ULONG_MAX});
    EXPECT(printed("       2         500"));
    mm_memdump(NULL, &(struct mm_memdump_s){ENDED_TASK, 0, ULONG_MAX});
    EXPECT(printed("\n2 blocks"));
    kmm_memdump(&(struct mm_memdump_s){PID_MM_FREE, 0, ULONG_MAX});
    EXPECT(printed("\n2 blocks") &&
           kmm_mallinfo_task(&(struct malltask){2, 0, ULONG_MAX}).aordblks == 0);

    os_memory_nuttx_set_tracking(false);
    struct mm_heap_s *lean = mm_initialize("lean", scratch + OWN, 4096);
    EXPECT(mm_malloc(lean, 100) && mm_mallinfo(lean).uordblks < 120);
    EXPECT(mm_mallinfo_task(lean, &(struct malltask){PID_MM_ALLOC, 0, ULONG_MAX}).aordblks == 1);
    EXPECT(mm_mallinfo_task(lean, &(struct malltask){PID_MM_BIGGEST, 0, ULONG_MAX}).uordblks >=
           100);
}

static void *cache;

static void drop_cache(struct os_memory_nuttx_listener *listener, size_t remaining, size_t largest)
{
    NOTE(remaining <= listener->threshold && largest <= remaining);
    kmm_free(cache);
    cache = NULL;
    kmm_free(kmm_malloc(1)); /* Neither of these may call it again. */
    NOTE(!kmm_malloc(1 << 20));
}

static void listeners_hear_of_pressure_and_can_relieve_it(void)
{
    static struct os_memory_nuttx_listener listener = {.threshold = 6000, .notify = drop_cache};
    cache = kmm_malloc(8000);
    os_memory_nuttx_listen(&listener);
    mm_notify_pressure(6001, 0);
    EXPECT(cache && kmm_malloc(5000) && !cache);
    cache = kmm_malloc(1);
    mm_notify_pressure(6000, 0);
    EXPECT(!cache);
    void *block = kmm_malloc(1);
    cache = kmm_malloc(1);
    EXPECT(cache && kmm_realloc(block, mm_heapfree(g_kmmheap) - 5000) && !cache);
}

static void memory_that_cannot_be_used_is_refused(void)
{
    char *start = scratch + OWN;
    EXPECT(!mm_initialize("none", NULL, 4096) && !mm_initialize("tiny", start, 200));
    mm_uninitialize(NULL);
    struct mm_heap_s *heap = mm_initialize("small", start, 2048);
    EXPECT(mm_sbrk(heap, -4096, NULL) == -1 && mm_sbrk(heap, 0, NULL) == 0);
    mm_extend(heap, NULL, 100, 0);
    EXPECT(reported(OS_MEMORY_ERROR_BAD_REGION, NULL));
    mm_extend(heap, start + 2048, 100, 1);
    EXPECT(reported(OS_MEMORY_ERROR_BAD_REGION, start + 2048));
    for (int region = 1; region <= CONFIG_MM_REGIONS; region++) {
        EXPECT(os_memory_test.errors == 0);
        mm_addregion(heap, start += 2048, 1024);
    }
    EXPECT(reported(OS_MEMORY_ERROR_BAD_REGION, start) && !mm_heapmember(heap, start + 512));
    os_memory_t *user_heap = os_memory_get_default();
    umm_initialize(start, 10);
    EXPECT(reported(OS_MEMORY_ERROR_BAD_REGION, start) && os_memory_get_default() == user_heap);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(the_kernel_heap_is_the_user_heap_until_it_is_made),
        CASE(every_name_for_the_user_heap_reaches_it),
        CASE(zero_bytes_give_a_block_but_resizing_to_zero_frees),
        CASE(a_tracked_heap_of_4_kib_holds_90_blocks_of_four_words),
        CASE(a_block_grows_backwards_in_a_full_heap),
        CASE(misuse_is_reported_once_and_changes_nothing),
        CASE(free_memory_counts_the_delayed_blocks),
        CASE(a_wrapped_heap_is_tracked_too),
        CASE(a_leak_names_the_callers_site),
        CASE(both_heaps_gain_regions_and_grow),
        CASE(a_heap_of_ones_own_keeps_the_systems_rules),
        CASE(the_break_moves_both_ways),
        CASE(blocks_are_counted_by_task_and_sequence),
        CASE(listeners_hear_of_pressure_and_can_relieve_it),
        CASE(memory_that_cannot_be_used_is_refused),
        {0},
    };
    run_cases(cases);
    return conclude();
}
