/* What a port that holds off only preemption must do, beyond port_test.c. */
#include <stdlib.h>

#include <os/memory/port.h>

#include "cases.h"
#include "scheduler.h"

/* Each leave that finds RTX's flags destroyed is late. */
#ifndef MOST_LATE_SWITCHES
#define MOST_LATE_SWITCHES 0
#endif

static volatile uint32_t ticks;
static volatile bool was_refused;

static void try_to_enter(void)
{
    uintptr_t state = os_memory_port_enter();
    was_refused = state == OS_MEMORY_LOCK_REFUSED;
    if (!was_refused)
        os_memory_port_leave(state);
    ticks++;
}

static void run(void (*task)(uint32_t))
{
    scheduler_tick_hook = try_to_enter;
    scheduler_add(task, 0);
    scheduler_run();
    scheduler_tick_hook = NULL;
}

static void wait_for_a_tick(void)
{
    for (uint32_t before = ticks; ticks == before;)
        continue;
}

static void hold_across_a_tick(uint32_t unused)
{
    (void)unused;
    uintptr_t outer = os_memory_port_enter();
    uint32_t switches = scheduler_switches;
    uintptr_t inner = os_memory_port_enter();
    wait_for_a_tick();
    NOTE(was_refused);
    os_memory_port_leave(inner);
    wait_for_a_tick();
    NOTE(scheduler_switches == switches);
    os_memory_port_leave(outer);
    NOTE(!scheduler_suspensions);
}

static void a_handler_runs_inside_and_is_refused_but_no_task_runs(void)
{
    run(hold_across_a_tick);
}

static void count_late_switches(uint32_t late)
{
    for (int i = 0; i < 2500; i++) {
        uintptr_t state = os_memory_port_enter();
        wait_for_a_tick();
        uint32_t switches = scheduler_switches;
        os_memory_port_leave(state);
        late += scheduler_switches == switches;
    }
    NOTE(late <= MOST_LATE_SWITCHES);
}

static void a_switch_that_was_held_off_comes_on_leaving(void)
{
    run(count_late_switches);
}

static void malloc_works_before_the_kernel_starts(void)
{
    void *block = malloc(16);
    NOTE(block && !scheduler_suspensions);
    free(block);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(malloc_works_before_the_kernel_starts),
        CASE(a_handler_runs_inside_and_is_refused_but_no_task_runs),
        CASE(a_switch_that_was_held_off_comes_on_leaving),
        {0},
    };
    run_cases(cases);
    return conclude();
}
