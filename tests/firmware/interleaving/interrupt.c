/* See interrupt.h. The timer picks the tick, and a run of NOPs the instruction within it. */
#include "interrupt.h"

#include "systick.h"

#define VECTOR_TABLE REGISTER(0xE000ED08)

enum { HARD_FAULT = 3, SYSTICK = 15, STACKED_PC = 6, NOP_BYTES = 2 };

uintptr_t interrupted_address;

static void (*volatile waiting_handler)(void);
static volatile bool has_returned, was_in_time;

void take_interrupt(const uint32_t *frame);

__attribute__((used)) void take_interrupt(const uint32_t *frame)
{
    SYSTICK_CONTROL = 0;
    void (*handler)(void) = waiting_handler;
    if (!handler) /* The next tick came before the timer was stopped. */
        return;
    waiting_handler = 0;
    interrupted_address = frame[STACKED_PC];
    was_in_time = !has_returned;
    handler();
}

__attribute__((naked)) static void on_tick(void)
{
    __asm__ volatile("mov r0, sp\n push {r0, lr}\n bl take_interrupt\n pop {r0, pc}");
}

__attribute__((naked)) static void nops_for_a_tick(void)
{
    __asm__ volatile(".rept 40\n nop\n .endr\n bx lr");
}

/* The board's own vectors give the timer to its scheduler. */
__attribute__((constructor)) static void take_over_the_timer(void)
{
    static _Alignas(128) uint32_t vectors[SYSTICK + 1];
    vectors[HARD_FAULT] = ((const uint32_t *)VECTOR_TABLE)[HARD_FAULT];
    vectors[SYSTICK] = (uint32_t)on_tick;
    VECTOR_TABLE = (uint32_t)vectors;
}

bool interrupt_at(uint32_t position, void (*task)(void), void (*handler)(void))
{
    uintptr_t nops = (uintptr_t)nops_for_a_tick + position % INSTRUCTIONS_A_TICK * NOP_BYTES;
    uint32_t ticks = 2 + position / INSTRUCTIONS_A_TICK;
    waiting_handler = handler;
    has_returned = false;
    SYSTICK_RELOAD = ticks - 1;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = SYSTICK_INTERRUPTING;
    nops_for_a_tick(); /* The timer cannot be set for less than two ticks. */
    ((void (*)(void))nops)();
    task();
    has_returned = true;
    while (waiting_handler)
        continue;
    return was_in_time;
}
