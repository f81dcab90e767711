/* The library as NuttX's memory manager. This file plays the rest of NuttX. */
#include <limits.h>
#include <nuttx/fs/procfs.h>
#include <nuttx/irq.h>
#include <nuttx/mm/mm.h>
#include <nuttx/sched.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include <os/memory.h>

enum { ENDED_TASK = 9, SWITCHING = -3, IS_TRACKING = CONFIG_MM_BACKTRACE >= 0 };

static char ram[3][8192];
static pid_t running = 1;
static unsigned mask_depth, masks;
static char last_line[200];
static struct procfs_meminfo_entry_s *listed;
static int failures;

#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : (void)(failures++, printf("line %d: %s\n", __LINE__, #condition)))

struct mm_heap_s *g_mmheap;
unsigned long g_mm_seqno;

pid_t nxsched_gettid(void)
{
    return running;
}

struct tcb_s *nxsched_get_tcb(pid_t pid)
{
    return pid == ENDED_TASK ? NULL : (struct tcb_s *)ram;
}

irqstate_t up_irq_save(void)
{
    masks++;
    return mask_depth++;
}

void up_irq_restore(irqstate_t state)
{
    CHECK(state == --mask_depth);
}

void syslog(int priority, const char *format, const char *line)
{
    CHECK(priority == LOG_INFO && !strcmp(format, "%s") && !mask_depth);
    (void)snprintf(last_line, sizeof last_line, "%s", line);
}

void procfs_register_meminfo(struct procfs_meminfo_entry_s *entry)
{
    listed = entry;
}

void procfs_unregister_meminfo(struct procfs_meminfo_entry_s *entry)
{
    CHECK(entry == listed);
    listed = NULL;
}

void umm_initialize(void *start, size_t size)
{
#ifdef OLDER
    g_mmheap = mm_initialize_pool("Umem", start, size, NULL);
#else
    g_mmheap = mm_initialize_pool(&(struct mm_heap_config_s){NULL, "Umem", start, size}, NULL);
#endif
}

void *zalloc(size_t size)
{
    return mm_zalloc(g_mmheap, size);
}

struct mallinfo_task mallinfo_task(const struct malltask *task)
{
    return mm_mallinfo_task(g_mmheap, task);
}

static int blocks_of(pid_t pid)
{
    struct malltask task = {.pid = pid};
#if defined(CONFIG_MM_BACKTRACE_SEQNO) || (defined(OLDER) && CONFIG_MM_BACKTRACE >= 0)
    task.seqmax = ULONG_MAX;
#endif
    return mallinfo_task(&task).aordblks;
}

static void each_heap_is_listed_in_procfs_while_it_lives(void)
{
    CHECK(listed && listed->heap == g_mmheap && !strcmp(listed->name, "Umem"));
    struct mm_heap_s *heap = mm_initialize("own", ram[1], sizeof ram[1]);
    CHECK(listed && listed->heap == heap);
    mm_uninitialize(heap);
    CHECK(!listed);
}

static void calls_mask_interrupts(void)
{
    unsigned before = masks;
    mm_free(g_mmheap, zalloc(10));
    CHECK(masks == before + 2 && !mask_depth);
}

static void resizing_to_zero_keeps_a_block(void)
{
    void *block = mm_malloc(g_mmheap, 500);
    CHECK(mm_realloc(g_mmheap, block, 0) == block && blocks_of(PID_MM_ALLOC) == 1);
    CHECK(mm_malloc_size(g_mmheap, block) < 50);
    mm_free(g_mmheap, block);
}

static void an_ending_task_can_run_on_the_stack_that_it_has_freed(void)
{
    static const char zeros[1000];
    size_t all = mm_heapfree(g_mmheap);
    char *stack = zalloc(sizeof zeros);
    running = SWITCHING;
    mm_free(g_mmheap, stack);
    CHECK(!memcmp(stack + sizeof(void *), zeros, sizeof zeros - sizeof(void *)));
    memset(stack + sizeof(void *), 'x', sizeof zeros - sizeof(void *));
    running = 1;
    CHECK(mm_heapfree(g_mmheap) == all);
    mm_checkcorruption(g_mmheap);
}

static void blocks_are_tracked_as_configured(void)
{
    void *blocks[] = {zalloc(1), zalloc(1), NULL};
    running = ENDED_TASK;
    blocks[2] = zalloc(1);
    running = 1;
    CHECK(blocks_of(PID_MM_ALLOC) == 3 && blocks_of(1) == 2 * IS_TRACKING);
    CHECK(blocks_of(PID_MM_LEAK) == IS_TRACKING);
#ifdef CONFIG_MM_BACKTRACE_SEQNO
    CHECK(mallinfo_task(&(struct malltask){1, g_mm_seqno - 2, ULONG_MAX}).aordblks == 1);
#endif
    mm_memdump(g_mmheap, &(struct mm_memdump_s){.pid = PID_MM_FREE});
    CHECK(!strncmp(last_line, "1 blocks", 8));
    for (size_t i = 0; i < 3; i++)
        mm_free(g_mmheap, blocks[i]);
}

static void the_default_resource_is_the_user_heap(void)
{
    void *block = os_memory_allocate(os_memory_get_default(), 10, 0);
    CHECK(mm_heapmember(g_mmheap, block) && blocks_of(PID_MM_ALLOC) == 1);
    mm_free(g_mmheap, block);
    CHECK(!blocks_of(PID_MM_ALLOC));
}

static void a_second_region_serves_what_the_first_cannot(void)
{
    mm_addregion(g_mmheap, ram[2], sizeof ram[2]);
    CHECK(zalloc(6000) && zalloc(6000) && mm_brkaddr(g_mmheap, 1) == ram[2] + sizeof ram[2]);
}

int main(void)
{
    umm_initialize(ram[0], sizeof ram[0]);
    each_heap_is_listed_in_procfs_while_it_lives();
    calls_mask_interrupts();
    resizing_to_zero_keeps_a_block();
    an_ending_task_can_run_on_the_stack_that_it_has_freed();
    blocks_are_tracked_as_configured();
    the_default_resource_is_the_user_heap();
    a_second_region_serves_what_the_first_cannot();
    return failures != 0;
}
