/*
 * Several Cortex-M or RISC-V cores that run one program: the critical section is
 * os_memory_spinlock. Tasks and handlers on any core may allocate; the NMI and HardFault handlers
 * may not.
 */
#include <os/memory/port.h>

#include "spinlock.h"

#ifndef CAN_MASK_INTERRUPTS
#error "The spinlock port is for Cortex-M and RISC-V. This core needs a port of your own."
#elif !defined(OS_MEMORY_COMPARE_EXCHANGE) && !defined(OS_MEMORY_HARDWARE_LOCK)
#error "This core has no atomic instructions. Set OS_MEMORY_HARDWARE_LOCK: see os/memory/port.h."
#endif

uintptr_t os_memory_port_enter(void)
{
    return os_memory_spinlock_acquire(NULL);
}

void os_memory_port_leave(uintptr_t state)
{
    os_memory_spinlock_release(NULL, state);
}
