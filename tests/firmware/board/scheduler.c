/* See scheduler.h. Every task, and every handler that interrupts it, runs on the task's stack. */
#include "scheduler.h"

#include <unistd.h>

#include "systick.h"

#define INTERRUPT_CONTROL REGISTER(0xE000ED04)
#define HANDLER_PRIORITIES REGISTER(0xE000ED20)

enum { PEND_SWITCH = 1 << 28, THUMB_STATE = 1 << 24 };
enum { MOST_TASKS = 4, STACK_WORDS = 2048, MOST_TICKS = 2000000 };

/* A stopped task's stack, from the top down: what the core saved, then what PendSV did. */
typedef struct {
    uint32_t r8_to_r11[4], unused, r4_to_r7[4], exception_return;
    uint32_t r0, r1, r2, r3, r12, lr, pc, xpsr;
} frame_t;

/* Task 0 is the caller of scheduler_run(). */
static frame_t *stopped[1 + MOST_TASKS];
static volatile bool is_live[1 + MOST_TASKS];
static volatile uint32_t running, added, ticks;
static uint8_t tick_priority = 0xFF;

volatile uint32_t scheduler_suspensions, scheduler_switches;
void (*volatile scheduler_tick_hook)(void);

void PendSV_Handler(void);
void SysTick_Handler(void);
frame_t *scheduler_switch(frame_t *frame);

static void end_task(void)
{
    is_live[running] = false;
    for (;;)
        INTERRUPT_CONTROL = PEND_SWITCH;
}

void scheduler_add(void (*task)(uint32_t), uint32_t argument)
{
    static _Alignas(8) uint32_t stacks[MOST_TASKS][STACK_WORDS];
    frame_t *frame = (frame_t *)&stacks[added][STACK_WORDS] - 1;
    *frame = (frame_t){.exception_return = 0xFFFFFFF9,
                       .r0 = argument,
                       .lr = (uint32_t)end_task,
                       .pc = (uint32_t)task & ~1U,
                       .xpsr = THUMB_STATE};
    stopped[++added] = frame;
    is_live[added] = true;
}

void scheduler_set_tick_priority(uint8_t priority)
{
    tick_priority = priority;
}

bool scheduler_is_running(void)
{
    return is_live[0];
}

uint32_t scheduler_running_task(void)
{
    return running;
}

void scheduler_run(void)
{
    is_live[0] = true;
    ticks = 0;
    HANDLER_PRIORITIES = (uint32_t)tick_priority << 24 | 0xFF << 16;
    SYSTICK_RELOAD = 20;
    SYSTICK_CONTROL = SYSTICK_INTERRUPTING;
    for (uint32_t task = 1; task <= added; task++)
        while (is_live[task])
            INTERRUPT_CONTROL = PEND_SWITCH;
    SYSTICK_CONTROL = 0;
    is_live[0] = false;
    added = 0;
}

void SysTick_Handler(void)
{
    if (++ticks == MOST_TICKS) {
        static const char message[] = "FAILED: the tasks hang\n";
        (void)write(STDERR_FILENO, message, sizeof message - 1);
        _exit(4);
    }
    if (scheduler_tick_hook)
        scheduler_tick_hook();
    SYSTICK_RELOAD = 20 + ticks * 7 % 23;
    if (!scheduler_suspensions)
        INTERRUPT_CONTROL = PEND_SWITCH;
}

__attribute__((used)) frame_t *scheduler_switch(frame_t *frame)
{
    stopped[running] = frame;
    scheduler_switches += running != 0;
    do
        running = (running + 1) % (added + 1);
    while (!is_live[running] && running);
    return stopped[running];
}

__attribute__((naked)) void PendSV_Handler(void)
{
    __asm__ volatile("push {r3-r7, lr}\n"
                     "mov r0, r8\n mov r1, r9\n mov r2, r10\n mov r3, r11\n"
                     "push {r0-r3}\n"
                     "mov r0, sp\n"
                     "bl scheduler_switch\n"
                     "mov sp, r0\n"
                     "pop {r0-r3}\n"
                     "mov r8, r0\n mov r9, r1\n mov r10, r2\n mov r11, r3\n"
                     "pop {r3-r7, pc}\n");
}

void scheduler_catch_up(void)
{
    enum { HAS_TICKED = 1 << 16 }; /* Reading clears it. */
    if (scheduler_suspensions || !(SYSTICK_CONTROL & HAS_TICKED))
        return;
    INTERRUPT_CONTROL = PEND_SWITCH;
    __asm__ volatile("dsb\n isb" : : : "memory");
}
