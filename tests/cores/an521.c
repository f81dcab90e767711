/* See board.h. QEMU's mps2-an521 has two Cortex-M33, which run the code of M0 and M4 too. */
#include <stdio.h>
#include <stdlib.h>

#include "board.h"

#define CPU_IDENTITY (*(const volatile uint32_t *)0x5001F000)
#define SECOND_VECTORS (*(volatile uint32_t *)0x50021114)
#define CPU_WAIT (*(volatile uint32_t *)0x50021118)
#define TIMER ((volatile uint32_t *)0xE000E010)

enum { CONTROL, RELOAD };
enum { RUNS_SILENTLY = 5, TICKS_PER_INSTRUCTION = 20 };

unsigned this_core(void)
{
    return CPU_IDENTITY;
}

static void fault(void)
{
    puts("FAILED: the second core faulted");
    _Exit(3);
}

static void (*volatile second_function)(void);

static void reset(void)
{
    second_function();
}

/* QEMU reads the first two vectors from the image, so they cannot be written at run time. */
void start_second_core(void (*function)(void))
{
    static uint64_t stack[1024];
    static _Alignas(512) const struct {
        void *stack;
        void (*handlers[3])(void);
    } vectors = {&stack[1024], {reset, fault, fault}};
    second_function = function;
    TIMER[RELOAD] = 100 * TICKS_PER_INSTRUCTION;
    TIMER[CONTROL] = RUNS_SILENTLY;
    SECOND_VECTORS = (uintptr_t)&vectors;
    CPU_WAIT = 0;
}

void run_second_core_for(uint32_t instructions)
{
    if (this_core() == 0) {
        TIMER[RELOAD] = instructions * TICKS_PER_INSTRUCTION;
        __asm__ volatile("yield" : : : "memory");
    }
}
