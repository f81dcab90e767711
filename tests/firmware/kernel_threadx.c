/* ThreadX's hold on preemption, on the test scheduler. */
#include "expect.h"
#include "port/cortex_m.h"
#include "scheduler.h"
#include "tx_initialize.h"
#include "tx_thread.h"

void *threadx_current_thread(void)
{
    static char thread;
    return scheduler_is_running() ? &thread : NULL;
}

volatile uint32_t *threadx_preempt_disable(void)
{
    return &scheduler_suspensions;
}

ULONG threadx_system_state(void)
{
    return scheduler_is_running() ? active_exception() : TX_INITIALIZE_IN_PROGRESS;
}

/* To switch, the kernel unmasks for a moment, whatever the caller masked and even before it runs.
 */
void _tx_thread_system_preempt_check(void)
{
    NOTE(scheduler_is_running() && !get_masks());
    scheduler_catch_up();
}
