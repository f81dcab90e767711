/*
 * RP2040 and RP2350, two cores: masks this core's interrupts, and waits while the other core is
 * inside. Tasks and handlers on both may allocate; the NMI and HardFault handlers may not.
 *
 * The cores take turns by Peterson's algorithm. That needs no atomic instruction, which the RP2040
 * lacks, and none of the chip's spin locks, which the SDK hands out and resets during start-up.
 */
#include <os/memory/port.h>

#include "spinlock.h"

/* 0 or 1, from the CPUID register of the SIO block. */
#ifndef OS_MEMORY_THIS_CORE
#define OS_MEMORY_THIS_CORE (*(const volatile uint32_t *)0xD0000000)
#endif

static volatile uint32_t wants_in[2];
static volatile uint32_t last_to_ask;

static inline bool take_turn(void)
{
    uint32_t core = OS_MEMORY_THIS_CORE;
    if (wants_in[core])
        return false;
    wants_in[core] = true;
    OS_MEMORY_FENCE();
    last_to_ask = core;
    OS_MEMORY_FENCE();
    while (wants_in[!core] && last_to_ask == core)
        OS_MEMORY_SPIN();
    OS_MEMORY_FENCE();
    return true;
}

static inline void end_turn(void)
{
    OS_MEMORY_FENCE();
    wants_in[OS_MEMORY_THIS_CORE] = false;
}

uintptr_t os_memory_port_enter(void)
{
    return mask_and_take(take_turn);
}

void os_memory_port_leave(uintptr_t state)
{
    give_and_unmask(end_turn, state);
}
