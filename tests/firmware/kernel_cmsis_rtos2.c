/* CMSIS-RTOS2's kernel lock on the test scheduler. It does not nest. */
#include "cmsis_os2.h"
#include "port/cortex_m.h"
#include "scheduler.h"

static int32_t set_lock(bool locked)
{
    if (active_exception() || get_masks())
        return osErrorISR;
    if (!scheduler_is_running())
        return osError;
    bool was_locked = scheduler_suspensions;
    scheduler_suspensions = locked;
    return was_locked;
}

int32_t osKernelLock(void)
{
    return set_lock(true);
}

int32_t osKernelUnlock(void)
{
    return set_lock(false);
}
