/*
 * FreeRTOS: suspends the scheduler, so that interrupts are never held up. A handler that allocates
 * is refused.
 */
#include <os/memory/port.h>

#include "FreeRTOS.h"
#include "task.h"

#include "context.h"

#if !defined(OS_MEMORY_IN_INTERRUPT) && defined(portCHECK_IF_IN_ISR)
#define OS_MEMORY_IN_INTERRUPT() portCHECK_IF_IN_ISR()
#elif !defined(OS_MEMORY_IN_INTERRUPT)
#error "Define OS_MEMORY_IN_INTERRUPT() in FreeRTOSConfig.h: true in an interrupt handler"
#endif

#if (defined(configNUMBER_OF_CORES) && configNUMBER_OF_CORES > 1) ||                               \
    (defined(configNUM_CORES) && configNUM_CORES > 1)

/*
 * Masking this core does not keep the others out, so the scheduler is always suspended. That takes
 * the kernel's task lock, and does nothing before the scheduler starts. Resuming unmasks the core.
 */
uintptr_t os_memory_port_enter(void)
{
    if (OS_MEMORY_IN_INTERRUPT())
        return OS_MEMORY_LOCK_REFUSED;
    uintptr_t masks = get_masks();
    vTaskSuspendAll();
    return masks;
}

void os_memory_port_leave(uintptr_t state)
{
    (void)xTaskResumeAll();
    if (state)
        set_masks(state);
}

#else

#if INCLUDE_xTaskGetSchedulerState != 1 && configUSE_TIMERS != 1
#error "Set INCLUDE_xTaskGetSchedulerState to 1 in FreeRTOSConfig.h"
#endif

/*
 * The kernel is left alone where no other task can run. Resuming would mask interrupts for good if
 * the scheduler has not started, and unmask them if the caller had masked them.
 */
uintptr_t os_memory_port_enter(void)
{
    if (OS_MEMORY_IN_INTERRUPT())
        return OS_MEMORY_LOCK_REFUSED;
    if (get_masks() || xTaskGetSchedulerState() != taskSCHEDULER_RUNNING)
        return false;
    vTaskSuspendAll();
    return true;
}

void os_memory_port_leave(uintptr_t state)
{
    if (state)
        (void)xTaskResumeAll();
}

#endif
