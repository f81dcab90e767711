/*
 * Cortex-M3 and up, one core: masks the interrupts whose priority is OS_MEMORY_BASEPRI or lower.
 * Their handlers may allocate. More urgent ones are never held up, and are refused. So is an
 * unprivileged thread.
 */
#include <os/memory/port.h>

#include "cortex_m.h"

/* As the register holds it: on a chip with four priority bits, priority 5 is 0x50. */
#ifndef OS_MEMORY_BASEPRI
#define OS_MEMORY_BASEPRI 0x40
#endif

_Static_assert(__ARM_ARCH_ISA_THUMB >= 2, "this core has no BASEPRI: use the mask port");
_Static_assert(OS_MEMORY_BASEPRI > 0 && OS_MEMORY_BASEPRI <= 0xFF, "OS_MEMORY_BASEPRI is 1 to 255");

enum { FIRST_SYSTEM_HANDLER = 4, FIRST_INTERRUPT = 16 };

static bool is_maskable(uint32_t exception)
{
    const volatile uint8_t *system_priorities = (const volatile uint8_t *)0xE000ED18;
    const volatile uint8_t *interrupt_priorities = (const volatile uint8_t *)0xE000E400;
    if (exception < FIRST_SYSTEM_HANDLER)
        return false;
    return (exception < FIRST_INTERRUPT
                ? system_priorities[exception - FIRST_SYSTEM_HANDLER]
                : interrupt_priorities[exception - FIRST_INTERRUPT]) >= OS_MEMORY_BASEPRI;
}

uintptr_t os_memory_port_enter(void)
{
    uint32_t exception = active_exception();
    if (exception && !is_maskable(exception))
        return OS_MEMORY_LOCK_REFUSED;
    uintptr_t ceiling = get_ceiling();
    raise_ceiling(OS_MEMORY_BASEPRI);
    /* A value that has none of the chip's priority bits set masks nothing. Nor can a thread that is
     * unprivileged, which reads 0. */
    return get_ceiling() ? ceiling : OS_MEMORY_LOCK_REFUSED;
}

void os_memory_port_leave(uintptr_t state)
{
    set_ceiling(state);
}
