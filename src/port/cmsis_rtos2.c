/*
 * CMSIS-RTOS2, one core: locks the kernel, so that interrupts are never held up. A handler that
 * allocates is refused.
 */
#include <os/memory/port.h>

#include "cmsis_os2.h"

#include "context.h"

/* The state of a caller that finds the kernel locked. A handler may have interrupted the holder. */
static uintptr_t join_lock(void)
{
#ifdef OS_MEMORY_IN_INTERRUPT
    return false;
#else
    return osDelay(0) == osErrorISR ? OS_MEMORY_LOCK_REFUSED : false;
#endif
}

uintptr_t os_memory_port_enter(void)
{
#ifdef OS_MEMORY_IN_INTERRUPT
    if (OS_MEMORY_IN_INTERRUPT())
        return OS_MEMORY_LOCK_REFUSED;
#endif
    /* The kernel would take a masked task for a handler, but no other task can run anyway. */
    if (get_masks())
        return false;
    /* Some kernels count a second lock and some do not, so no unlock could be right for both. */
    if (osKernelGetState() == osKernelLocked)
        return join_lock();
    switch (osKernelLock()) {
    case 0:
        return true;
    case osError: /* not started, or suspended */
        return false;
    default:
        return OS_MEMORY_LOCK_REFUSED;
    }
}

void os_memory_port_leave(uintptr_t state)
{
    if (state)
        (void)osKernelUnlock();
}
