/* The Cortex-M timer. It counts down, and under scripts/run-image a tick is 40 instructions. */
#ifndef SYSTICK_H
#define SYSTICK_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)

enum { SYSTICK_COUNTING = 5, SYSTICK_INTERRUPTING = 7, SYSTICK_MOST = 0xFFFFFF };
enum { INSTRUCTIONS_A_TICK = 40 };

#endif
