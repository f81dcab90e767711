/*
 * FreeRTOS: suspends the scheduler, so that interrupts are never held up. A handler that allocates
 * is refused.
 */
#include <os/memory/port.h>

#if !OS_MEMORY_HAS_INCLUDE("FreeRTOS.h")
#error "This port needs the kernel's headers. In CMake, name them by OS_MEMORY_KERNEL."
#endif

#include "FreeRTOS.h"
#include "task.h"

#include "context.h"

#if (defined(configNUMBER_OF_CORES) && configNUMBER_OF_CORES > 1) ||                               \
    (defined(configNUM_CORES) && configNUM_CORES > 1)
#define HAS_SEVERAL_CORES
#endif

#if !defined(OS_MEMORY_IN_INTERRUPT) && defined(portCHECK_IF_IN_ISR)
#define OS_MEMORY_IN_INTERRUPT() portCHECK_IF_IN_ISR()

#elif !defined(OS_MEMORY_IN_INTERRUPT) && defined(__riscv) && !defined(HAS_SEVERAL_CORES)

/* No register says so, but the kernel runs handlers on a stack of their own. It may be main's. */
extern const StackType_t xISRStackTop;
#ifdef configISR_STACK_SIZE_WORDS
#define OS_MEMORY_ISR_STACK_BYTES (configISR_STACK_SIZE_WORDS * sizeof(StackType_t))
#elif !defined(OS_MEMORY_ISR_STACK_BYTES)
/* A handler that is taken for a masked task does harm only if it has interrupted a heap call. */
#define OS_MEMORY_ISR_STACK_BYTES (xTaskGetSchedulerState() == taskSCHEDULER_SUSPENDED ? 8192 : 512)
#endif
#define OS_MEMORY_IN_INTERRUPT()                                                                   \
    (get_masks() && xTaskGetSchedulerState() != taskSCHEDULER_NOT_STARTED &&                       \
     xISRStackTop - (uintptr_t)OS_MEMORY_FRAME < OS_MEMORY_ISR_STACK_BYTES)

#elif !defined(OS_MEMORY_IN_INTERRUPT)
#error "Define OS_MEMORY_IN_INTERRUPT() in FreeRTOSConfig.h: true in an interrupt handler"
#endif

#ifdef HAS_SEVERAL_CORES

/*
 * Masking this core does not keep the others out, so the scheduler is always suspended. That takes
 * the kernel's task lock, and does nothing before the scheduler starts.
 *
 * Both calls may unmask the core and switch tasks, so a caller that had masked it may continue on
 * another core, which is then masked. A kernel that masks by BASEPRI cannot undo PRIMASK, and may
 * wait for that switch forever. The task lock cannot be taken directly instead: the RP2040's
 * port counts its nesting apart in each file.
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

#if defined(portUSING_MPU_WRAPPERS) && portUSING_MPU_WRAPPERS == 1 &&                              \
    defined(configUSE_MPU_WRAPPERS_V1) && configUSE_MPU_WRAPPERS_V1 == 0

#include "freertos_mpu.h"

#else

/* Asking the kernel takes as long as all the rest, so that is done only until it has started. */
static OS_MEMORY_NOINLINE uintptr_t enter_rarely(bool *has_started)
{
    if (OS_MEMORY_IN_INTERRUPT())
        return OS_MEMORY_LOCK_REFUSED;
    if (get_masks() || xTaskGetSchedulerState() == taskSCHEDULER_NOT_STARTED)
        return false;
    *has_started = true;
    vTaskSuspendAll();
    return true;
}

/*
 * The kernel is left alone where no other task can run. Resuming would mask interrupts for good if
 * the scheduler has not started, and unmask them if the caller had masked them.
 */
uintptr_t os_memory_port_enter(void)
{
    static bool has_started;
    if (OS_MEMORY_IN_INTERRUPT() || get_masks() || !has_started)
        return enter_rarely(&has_started);
    vTaskSuspendAll();
    return true;
}

void os_memory_port_leave(uintptr_t state)
{
    if (state)
        (void)xTaskResumeAll();
}

#endif
#endif
