/*
 * Each scenario is interrupted at every instruction in turn. This is built with the mask port, with
 * one that holds off only tasks, and with the lock taken out, when it must fail.
 */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "interrupt.h"
#include "scenarios.h"
#include "snapshot.h"
#include "task_port.h"

enum { AT_START, PREPARED };

static const intruder_t *intruder;

static void intrude(void)
{
#ifdef HOLDS_OFF_ONLY_TASKS
    if (!(intruder->intrusion & DEFERRALS)) {
        wake_urgent_task(intruder->run);
        return;
    }
#endif
    intruder->run();
}

enum { STRAIGHT_INSTRUCTIONS = 201, INSTRUCTION_BYTES = 2 };

__attribute__((naked)) static void straight_line(void)
{
    __asm__ volatile(".rept 100\n mov r0, sp\n ldr r0, [r0]\n .endr\n bx lr");
}

static void do_nothing(void) {}

static void the_interrupt_reaches_every_instruction(void)
{
    uintptr_t start = (uintptr_t)straight_line & ~(uintptr_t)1;
    size_t reached = 0;
    for (uint32_t position = 0; interrupt_at(position, straight_line, do_nothing); position++)
        if (interrupted_address - start < STRAIGHT_INSTRUCTIONS * INSTRUCTION_BYTES)
            EXPECT(interrupted_address == start + reached++ * INSTRUCTION_BYTES);
    EXPECT(reached == STRAIGHT_INSTRUCTIONS);
}

/* Returns how many positions it tried. It stops at the first that fails. */
static uint32_t try_every_position(const scenario_t *scenario, kind_t kind)
{
    set_up_subject(kind);
    if (intruder->prepare)
        intruder->prepare();
    if (scenario->prepare)
        scenario->prepare();
    save_snapshot(PREPARED);
    uint32_t position = 0;
    for (bool goes_on = true; goes_on && !os_memory_test.verdict.failure; position++) {
        restore_snapshot(PREPARED);
        goes_on = interrupt_at(position, scenario->run, intrude);
        expect_all_to_be_whole();
    }
    return position;
}

/* The heaps are too small for stdio's buffers, and may be damaged. */
static void say(const char *line)
{
    (void)write(STDOUT_FILENO, line, strlen(line));
}

static uint32_t interleave(const scenario_t *scenario, kind_t kind, const intruder_t *by)
{
    char line[200];
    save_snapshot(AT_START);
    intruder = by;
    uint32_t positions = try_every_position(scenario, kind);
    os_memory_verdict_t verdict = os_memory_test.verdict;
    uintptr_t address = interrupted_address;
    restore_snapshot(AT_START);
    if (verdict.failure) {
        (void)snprintf(line, sizeof line, "%s, on %s, interrupted at %p by %s\n", scenario->name,
                       name_of_kind(kind), (void *)address, by->name);
        say(line);
        os_memory_test.verdict = verdict;
    }
    return positions;
}

static void all_is_whole_wherever_the_interrupt_comes(void)
{
    char line[40];
    unsigned long runs = 0;
    for (const scenario_t *scenario = scenarios; scenario->name; scenario++) {
        for (kind_t kind = FIRST_HEAP; kind & EVERY_KIND; kind <<= 1) {
            unsigned intrusions = scenario->kinds & kind ? scenario->intrusions : 0;
            for (const intruder_t *by = intruders; by->name; by++) {
                if (by->intrusion & intrusions && (kind & DEFAULTS || by->intrusion != SWAPS))
                    runs += interleave(scenario, kind, by);
                if (os_memory_test.verdict.failure)
                    return;
            }
        }
    }
    (void)snprintf(line, sizeof line, "%lu interleavings\n", runs);
    say(line);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(the_interrupt_reaches_every_instruction),
        CASE(all_is_whole_wherever_the_interrupt_comes),
        {0},
    };
    run_cases(cases);
    return conclude();
}
