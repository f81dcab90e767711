/* See board.h. QEMU's RISC-V virt, whose second core is made to begin in .second_core. */
#include <stdio.h>
#include <stdlib.h>

#include "board.h"
#include "port/interrupts.h"

#define TIME (*(const volatile uint32_t *)0x0200BFF8)
#define ALARM ((volatile uint32_t *)0x02004000)

enum { TICKS_PER_INSTRUCTION = 10 };

static uint64_t stack[1024];

/* What the second core waits for. RAM is zero at first, and the function is written last. */
static volatile struct {
    void (*function)(void);
    void *stack, *globals, *thread;
    void (*fault)(void);
} launch __attribute__((used));

__asm__(".pushsection .second_core, \"ax\"\n.option push\n.option norelax\n.option arch, +zicsr\n"
        ".globl second_core\n"
        "second_core: la t0, launch\n"
        "1: lw t1, 0(t0)\nbeqz t1, 1b\nfence\n"
        "lw sp, 4(t0)\nlw gp, 8(t0)\nlw tp, 12(t0)\nlw t2, 16(t0)\ncsrw mtvec, t2\njr t1\n"
        ".option pop\n.popsection");

unsigned this_core(void)
{
    unsigned number;
    __asm__ volatile(WITH_CSR("csrr %0, mhartid") : "=r"(number));
    return number;
}

__attribute__((aligned(4))) static void fault(void)
{
    puts("FAILED: a core faulted");
    _Exit(3);
}

void start_second_core(void (*function)(void))
{
    void *globals, *thread;
    __asm__ volatile("mv %0, gp\nmv %1, tp" : "=r"(globals), "=r"(thread));
    __asm__ volatile(WITH_CSR("csrw mtvec, %0") : : "r"(fault));
    ALARM[1] = 0;
    launch.stack = &stack[1024];
    launch.globals = globals;
    launch.thread = thread;
    launch.fault = fault;
    __asm__ volatile("fence" : : : "memory");
    launch.function = function;
}

/* QEMU ends a core's turn when it sets a timer. The time's high word stays 0 in these tests. */
void run_second_core_for(uint32_t instructions)
{
    if (this_core() == 0)
        ALARM[0] = TIME + instructions * TICKS_PER_INSTRUCTION;
}
