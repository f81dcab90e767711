/*
 * One Cortex-M or RISC-V core: masks all interrupts. Tasks and handlers may allocate; the NMI and
 * HardFault handlers, which cannot be masked, may not. Needs privileged, or machine, mode.
 */
#include <os/memory/port.h>

#include "interrupts.h"

#ifndef CAN_MASK_INTERRUPTS
#error "The mask port is for Cortex-M and RISC-V. This core needs a port of your own."
#endif

uintptr_t os_memory_port_enter(void)
{
    uintptr_t state = mask_interrupts();
    if (state == OS_MEMORY_LOCK_REFUSED) /* so that a caller that inlines this tests nothing */
        OS_MEMORY_UNREACHABLE();
    return state;
}

void os_memory_port_leave(uintptr_t state)
{
    restore_interrupts(state);
}
