/* See task_port.h. The urgent task borrows the stack of what it preempts. */
#include "task_port.h"

#include <os/memory/port.h>

#include "port/cortex_m.h"

static volatile uintptr_t depth;
static volatile bool is_urgent_task_running;
static void (*volatile ready_task)(void);

static void run_ready_task(void)
{
    void (*task)(void) = ready_task;
    if (!task || depth)
        return;
    ready_task = NULL;
    is_urgent_task_running = true;
    task();
    is_urgent_task_running = false;
}

void wake_urgent_task(void (*task)(void))
{
    ready_task = task;
    run_ready_task();
}

uintptr_t os_memory_port_enter(void)
{
    return active_exception() && !is_urgent_task_running ? OS_MEMORY_LOCK_REFUSED : depth++;
}

void os_memory_port_leave(uintptr_t state)
{
    depth = state;
    if (ready_task)
        run_ready_task();
}
