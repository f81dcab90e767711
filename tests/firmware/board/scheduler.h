/* A small preemptive scheduler for one Cortex-M core: round robin, on SysTick and PendSV. */
#ifndef SCHEDULER_H
#define SCHEDULER_H

#include <stdbool.h>
#include <stdint.h>

/* Adds one of up to four tasks. */
void scheduler_add(void (*task)(uint32_t argument), uint32_t argument);

/* Runs the tasks until all have returned. A slice is a few hundred instructions, and varies. */
void scheduler_run(void);

bool scheduler_is_running(void);

/* From 1, in the order of adding; or 0 for the caller of scheduler_run(). */
uint32_t scheduler_running_task(void);

/* While this is above zero, ticks still interrupt but no other task runs. */
extern volatile uint32_t scheduler_suspensions;

/* How often a task has been preempted. */
extern volatile uint32_t scheduler_switches;

/* If set, is called on each tick, in the interrupt. */
extern void (*volatile scheduler_tick_hook)(void);

/* Sets the tick interrupt's priority, which starts as the lowest: 0xFF. */
void scheduler_set_tick_priority(uint8_t priority);

/* Switches tasks now, if that is allowed and there has been a tick since it last did. */
void scheduler_catch_up(void);

#endif
