/*
 * CMSIS-RTOS2, one core: locks the kernel, so that interrupts are never held up. A handler that
 * allocates is refused.
 */
#include <os/memory/port.h>

#if !OS_MEMORY_HAS_INCLUDE("cmsis_os2.h")
#error "This port needs the kernel's headers. In CMake, name them by OS_MEMORY_KERNEL."
#endif

#include "cmsis_os2.h"

#include "context.h"

/* A program that is plainly built on FreeRTOS does not link its event flags for RTX's sake. */
#if OS_MEMORY_HAS_INCLUDE("rtx_os.h") || !OS_MEMORY_HAS_INCLUDE("FreeRTOS.h")

/*
 * RTX's osKernelUnlock() does not reschedule, so a thread that became ready under the lock would
 * wait for a tick that finds the kernel unlocked. Setting event flags does, even with no flag and
 * no waiter, and an unprivileged thread may do that.
 */
static osEventFlagsId_t rtx_flags;

static bool is_rtx(void)
{
    char name[4] = {0};
    (void)osKernelGetInfo(NULL, name, sizeof name);
    return name[0] == 'R' && name[1] == 'T' && name[2] == 'X';
}

static OS_MEMORY_NOINLINE osEventFlagsId_t create_rtx_flags(void)
{
    /* It takes none of the program's objects. With OS_OBJ_PTR_CHECK, it must be in this section. */
    static OS_MEMORY_IN_SECTION(".bss.os.evflags.cb") uint32_t control_block[4];
    osEventFlagsAttr_t attributes = {"os-memory", 0, control_block, sizeof control_block};
#ifdef osSafetyClass
    /* Threads of every safety class may set these. A kernel that has no classes refuses them. */
    attributes.attr_bits = osSafetyClass(0U);
    osEventFlagsId_t flags = osEventFlagsNew(&attributes);
    if (flags)
        return flags;
    attributes.attr_bits = 0;
#endif
    return osEventFlagsNew(&attributes);
}

static void unlock_kernel(void)
{
    static bool is_prepared;
    if (!is_prepared) {
        rtx_flags = is_rtx() ? create_rtx_flags() : NULL;
        is_prepared = true;
    }
    (void)osKernelUnlock();
    /* osKernelDestroyClass() may have deleted the flags. */
    if (rtx_flags && osEventFlagsSet(rtx_flags, 0))
        is_prepared = false;
}

#else

static void unlock_kernel(void)
{
    (void)osKernelUnlock();
}

#endif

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
        unlock_kernel();
}
