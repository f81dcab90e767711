/*
 * RP2040 and RP2350, two cores: masks this core's interrupts, and waits while the other core is
 * inside. Tasks and handlers on both may allocate; the NMI and HardFault handlers may not.
 *
 * The cores take turns by Peterson's algorithm. That needs no atomic instruction, which the RP2040
 * lacks, and none of the chip's spin locks, which the SDK hands out and resets during start-up.
 */
#include <os/memory/port.h>

#include "interrupts.h"

/* 0 or 1, from the CPUID register of the SIO block. */
#ifndef OS_MEMORY_THIS_CORE
#define OS_MEMORY_THIS_CORE (*(const volatile uint32_t *)0xD0000000)
#endif

/* In a state, beside the interrupt mask, which never has this bit. */
enum { WAS_INSIDE = 2 };

static volatile uint32_t wants_in[2];
static volatile uint32_t last_to_ask;

uintptr_t os_memory_port_enter(void)
{
    uintptr_t mask = mask_interrupts();
    if (!has_masked_interrupts())
        return OS_MEMORY_LOCK_REFUSED;
    uint32_t core = OS_MEMORY_THIS_CORE;
    if (wants_in[core])
        return mask | WAS_INSIDE;
    wants_in[core] = true;
    OS_MEMORY_FENCE();
    last_to_ask = core;
    OS_MEMORY_FENCE();
    while (wants_in[!core] && last_to_ask == core)
        continue;
    OS_MEMORY_FENCE();
    return mask;
}

/* An inner enter found the interrupts masked already, so its leave has nothing to undo. */
void os_memory_port_leave(uintptr_t state)
{
    if (state & WAS_INSIDE)
        return;
    OS_MEMORY_FENCE();
    wants_in[OS_MEMORY_THIS_CORE] = false;
    restore_interrupts(state);
}
