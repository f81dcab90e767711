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
    uintptr_t state = mask_interrupts();
    if (state == OS_MEMORY_LOCK_REFUSED) /* so that a caller that inlines this tests only once */
        OS_MEMORY_UNREACHABLE();
    return has_masked_interrupts() ? state : OS_MEMORY_LOCK_REFUSED;
}

void os_memory_port_leave(uintptr_t state)
{
    restore_interrupts(state);
}
