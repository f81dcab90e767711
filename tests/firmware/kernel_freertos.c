/* FreeRTOS's scheduler calls on the test scheduler, with what they do to the interrupt masks. */
#include "expect.h"
#include "port/cortex_m.h"
#include "scheduler.h"
#include "task.h"

/* A kernel for several cores ignores both calls until it has started. */
static bool is_ignored(void)
{
    NOTE(!active_exception());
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
    if (scheduler_is_running())
        set_masks(0);
    return 0;
}

BaseType_t xTaskGetSchedulerState(void)
{
    return !scheduler_is_running() ? taskSCHEDULER_NOT_STARTED
           : scheduler_suspensions ? taskSCHEDULER_SUSPENDED
                                   : taskSCHEDULER_RUNNING;
}
