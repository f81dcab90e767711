/* One interrupt, at a chosen instruction. */
#ifndef INTERRUPT_H
#define INTERRUPT_H

#include <stdbool.h>
#include <stdint.h>

/*
 * Runs a task, and a handler once. Position 0 is a little before the task starts, and each further
 * one is an instruction later. False if the task had returned by then.
 */
bool interrupt_at(uint32_t position, void (*task)(void), void (*handler)(void));

/* The address of the instruction before which the handler ran. */
extern uintptr_t interrupted_address;

#endif
