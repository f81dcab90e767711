/*
 * CMSIS-RTOS2, one core: locks the kernel, so that interrupts are never held up. A handler that
 * allocates is refused.
 */
#include <os/memory/port.h>

#include "cmsis_os2.h"

#include "context.h"

uintptr_t os_memory_port_enter(void)
{
#ifdef OS_MEMORY_IN_INTERRUPT
    if (OS_MEMORY_IN_INTERRUPT())
        return OS_MEMORY_LOCK_REFUSED;
#endif
    /* The kernel would take a masked task for a handler, but no other task can run anyway. */
    if (get_masks())
        return false;
    switch (osKernelLock()) {
    case 0:
        return true;
    case 1:       /* locked already */
    case osError: /* not started, or suspended */
        return false;
    default:
        return OS_MEMORY_LOCK_REFUSED;
    }
}

/* Not osKernelRestoreLock(): over FreeRTOS, restoring "locked" suspends the scheduler once more. */
void os_memory_port_leave(uintptr_t state)
{
    if (state)
        (void)osKernelUnlock();
}
