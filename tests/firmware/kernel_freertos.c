/* FreeRTOS's scheduler calls on the test scheduler, with what they do to the interrupt masks. */
#include "expect.h"
#include "port/cortex_m.h"
#include "scheduler.h"
#include "semphr.h"
#include "task.h"

/* The test scheduler runs many times, where the kernel would start once and go on. */
static bool has_started(void)
{
    static bool has;
    return has |= scheduler_is_running();
}

/* A kernel for several cores ignores both calls until it has started. */
static bool is_ignored(void)
{
    NOTE(!active_exception() && portIS_PRIVILEGED());
    return configNUMBER_OF_CORES > 1 && !scheduler_is_running();
}

void vTaskSuspendAll(void)
{
    if (!is_ignored())
        scheduler_suspensions++;
}

BaseType_t xTaskResumeAll(void)
{
    if (is_ignored())
        return 0;
    NOTE(scheduler_suspensions > 0);
    /* The kernel's critical section does not restore the masks. Before the start it never ends. */
    (void)mask_interrupts();
    scheduler_suspensions--;
    if (has_started())
        set_masks(0);
    return 0;
}

BaseType_t xTaskGetSchedulerState(void)
{
    return !has_started()          ? taskSCHEDULER_NOT_STARTED
           : scheduler_suspensions ? taskSCHEDULER_SUSPENDED
                                   : taskSCHEDULER_RUNNING;
}

SemaphoreHandle_t xSemaphoreCreateRecursiveMutexStatic(StaticSemaphore_t *storage)
{
    NOTE(portIS_PRIVILEGED());
    if (!has_started())
        (void)mask_interrupts();
    return storage;
}

/* The kernel asserts if a task would block where no other can run. */
BaseType_t xSemaphoreTakeRecursive(SemaphoreHandle_t mutex, TickType_t ticks)
{
    NOTE(ticks && !scheduler_suspensions && !get_masks() && !active_exception());
    for (bool is_ours = false; !is_ours;) {
        uintptr_t mask = mask_interrupts();
        if ((is_ours = !mutex->depth || mutex->holder == scheduler_running_task())) {
            mutex->holder = scheduler_running_task();
            mutex->depth++;
        }
        restore_interrupts(mask);
    }
    return pdPASS;
}

BaseType_t xSemaphoreGiveRecursive(SemaphoreHandle_t mutex)
{
    NOTE(mutex->depth && mutex->holder == scheduler_running_task());
    mutex->depth--;
    return pdPASS;
}
