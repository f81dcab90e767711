/* What a program for heap_4.c or heap_5.c counts on, under the FreeRTOS port. */
#include <stdlib.h>
#include <string.h>

#include <os/memory/port.h>

#include "cases.h"
#include "churn.h"
#include "scheduler.h"
#include "task.h"

#ifdef STAND_IN_MPU
extern char __start_privileged_data[], __stop_privileged_data[];
#define KERNELS_RAM __start_privileged_data
#define KERNELS_BYTES ((uintptr_t)__stop_privileged_data - (uintptr_t)__start_privileged_data)
#elif defined(configAPPLICATION_ALLOCATED_HEAP)
uint8_t ucHeap[configTOTAL_HEAP_SIZE];
#define KERNELS_RAM ucHeap
#define KERNELS_BYTES sizeof ucHeap
#endif

static size_t traced_bytes, traces, traces_unlocked;
static bool has_unprivileged_tasks;

void vApplicationMallocFailedHook(void) {}

#ifdef STAND_IN_MPU
long portIS_PRIVILEGED(void)
{
    return !has_unprivileged_tasks || scheduler_running_task() % 2 == 0;
}
#endif

void trace_block(void *block, size_t bytes, int sign)
{
    (void)block;
    traced_bytes += (size_t)sign * bytes;
    traces++;
    traces_unlocked += scheduler_is_running() && !scheduler_suspensions;
}

static void in_a_task(void (*task)(uint32_t))
{
    scheduler_add(task, 0);
    scheduler_run();
}

static void allocate_and_free(uint32_t first_bytes)
{
    for (size_t bytes = first_bytes + 1; bytes <= 100; bytes++) {
        void *block = pvPortMalloc(bytes);
        NOTE(traced_bytes >= bytes);
        vPortFree(block);
    }
    NOTE(!pvPortMalloc(SIZE_MAX / 2));
}

static void traces_run_locked_and_cancel(void)
{
    in_a_task(allocate_and_free);
    EXPECT(traces == 201 && !traces_unlocked && traced_bytes == 0);
}

static void a_freed_block_is_cleared(void)
{
    enum { BYTES = 200, SECRET = 0x5E };
    volatile char *block = memset(pvPortMalloc(BYTES), SECRET, BYTES);
    vPortFree((void *)block);
    for (size_t i = 0; i < BYTES - 1; i++)
        EXPECT(block[i] != SECRET || block[i + 1] != SECRET);
}

static void a_second_free_is_reported_and_neither_cleared_nor_traced(void)
{
    void *block = pvPortMalloc(100);
    vPortFree(block);
    size_t traces_before = traces;
    vPortFree(block);
    EXPECT(one_error_at(block) && traces == traces_before);
    EXPECT(os_memory_check(os_memory_get_default()));
}

static volatile size_t free_in_handler, least_in_handler;

static void read_free_bytes(void)
{
    free_in_handler = xPortGetFreeHeapSize();
    least_in_handler = xPortGetMinimumEverFreeHeapSize();
}

static void wait_for_handler(uint32_t unused)
{
    (void)unused;
    while (!least_in_handler)
        continue;
}

static void a_handler_may_read_the_free_bytes(void)
{
    scheduler_tick_hook = read_free_bytes;
    in_a_task(wait_for_handler);
    scheduler_tick_hook = NULL;
    EXPECT(free_in_handler == xPortGetFreeHeapSize() && least_in_handler < free_in_handler);
    EXPECT(least_in_handler == xPortGetMinimumEverFreeHeapSize());
}

static void a_reset_frees_the_kernels_blocks_but_not_those_of_malloc(void)
{
    size_t free_bytes = xPortGetFreeHeapSize();
    pvPortMalloc(1000);
    vPortHeapResetState();
    HeapStats_t is;
    vPortGetHeapStats(&is);
    EXPECT(is.xMinimumEverFreeBytesRemaining == free_bytes && !is.xNumberOfSuccessfulAllocations);

    void *kept = malloc(100);
    pvPortMalloc(1000);
    vPortHeapResetState();
    EXPECT(os_memory_usable_size(os_memory_get_default(), kept) >= 100);
    free(kept);
}

#ifdef KERNELS_RAM

static void the_kernel_has_its_own_ram_and_malloc_the_rest(void)
{
    size_t bytes = 0;
    for (void *block; (block = pvPortMalloc(1000)); bytes += 1000)
        EXPECT((uintptr_t)block - (uintptr_t)KERNELS_RAM < KERNELS_BYTES);
    void *block = malloc(configTOTAL_HEAP_SIZE);
    EXPECT(bytes > configTOTAL_HEAP_SIZE - 3000 && block);
    free(block);
    vPortHeapResetState();
}

#endif

static void regions_may_be_defined_after_an_early_malloc_and_again_after_a_reset(void)
{
    static uint8_t other[5000];
    size_t bytes;
    uint8_t *free_ram = os_memory_get_first_arena(&bytes);
    const HeapRegion_t regions[] = {{free_ram + 64, 140000}, {other, sizeof other}, {0}};
    char *early = strcpy(malloc(1024), "stdio's"); /* NOLINT(clang-analyzer-security.*) */
    for (int round = 0; round < 2; round++) {
        vPortDefineHeapRegions(regions);
        void *block = pvPortMalloc(90000);
        NOTE(os_memory_owns(os_memory_get_default(), block) && xPortGetFreeHeapSize() < 55000);
        vPortFree(block);
        vPortHeapResetState();
    }
    EXPECT(strcmp(early, "stdio's") == 0 && os_memory_check(os_memory_get_default()));
    free(early);
}

/* With the MPU, two of the three cannot suspend the scheduler. */
static void tasks_of_any_privilege_share_malloc(void)
{
    has_unprivileged_tasks = true;
    expect_tasks_to_share_the_heap();
    has_unprivileged_tasks = false;
}

int main(void)
{
    static const case_t cases[] = {
        CASE(traces_run_locked_and_cancel),
        CASE(a_freed_block_is_cleared),
        CASE(a_second_free_is_reported_and_neither_cleared_nor_traced),
        CASE(a_handler_may_read_the_free_bytes),
        CASE(a_reset_frees_the_kernels_blocks_but_not_those_of_malloc),
#ifdef KERNELS_RAM
        CASE(the_kernel_has_its_own_ram_and_malloc_the_rest),
#endif
        CASE(regions_may_be_defined_after_an_early_malloc_and_again_after_a_reset),
        CASE(tasks_of_any_privilege_share_malloc),
        {0},
    };
    run_cases(cases);
    return conclude();
}
