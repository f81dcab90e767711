/*
 * One Cortex-M or RISC-V core: masks all interrupts. Tasks and handlers may allocate; the NMI and
 * HardFault handlers, which cannot be masked, may not. An unprivileged thread is refused.
 */
#include <os/memory/port.h>

#include "interrupts.h"

#ifndef CAN_MASK_INTERRUPTS
#error "The mask port is for Cortex-M and RISC-V. This core needs a port of your own."
#endif

uintptr_t os_memory_port_enter(void)
{
    return mask_or_refuse();
}

void os_memory_port_leave(uintptr_t state)
{
    restore_interrupts(state);
}
