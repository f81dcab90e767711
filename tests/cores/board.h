/*
 * A board with two cores, which QEMU runs in turns, the same way in every run. Core 0 runs until it
 * gives way. Core 1 then runs until a timer expires, which stops it at whatever instruction it has
 * reached, even with interrupts masked.
 */
#ifndef CORES_BOARD_H
#define CORES_BOARD_H

#include <stdint.h>

unsigned this_core(void);

/* Has core 1 call a function, which must not return. */
void start_second_core(void (*function)(void));

/* On core 0, lets core 1 run for about so many instructions. */
void run_second_core_for(uint32_t instructions);

/* QEMU gives way at Arm's yield instruction. It has no such cue on RISC-V. */
#ifdef __riscv
#define OS_MEMORY_SPIN() run_second_core_for(50)
#endif

#endif
