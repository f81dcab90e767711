/* See timing.h. Nothing else runs, so neither lock has anything to keep out. */
#include "timing.h"

#include <stdio.h>
#include <stdlib.h>

#include <os/memory/port.h>

#include "systick.h"

enum { MOST_QUERIES = 24 };

static uintptr_t depth;
static bool is_timing;
static uint32_t taken_at, longest_ticks;

uintptr_t os_memory_port_enter(void)
{
    if (!depth && is_timing)
        taken_at = SYSTICK_VALUE;
    return depth++;
}

void os_memory_port_leave(uintptr_t state)
{
    NOTE(--depth == state);
    uint32_t ticks = !depth && is_timing ? 1 + ((taken_at - SYSTICK_VALUE) & SYSTICK_MOST) : 0;
    if (ticks > longest_ticks)
        longest_ticks = ticks;
}

static uintptr_t acquire(void *context)
{
    (void)context;
    return os_memory_port_enter();
}

static void release(void *context, uintptr_t state)
{
    (void)context;
    os_memory_port_leave(state);
}

const os_memory_lock_t timed_lock = {acquire, release, NULL};

bool is_lock_held(void)
{
    return depth;
}

uint32_t time_longest_hold(void (*query)(void))
{
    SYSTICK_RELOAD = SYSTICK_MOST;
    SYSTICK_CONTROL = SYSTICK_COUNTING;
    longest_ticks = 0;
    is_timing = true;
    query();
    is_timing = false;
    return longest_ticks * INSTRUCTIONS_A_TICK;
}

void expect_bounded_holds(const char *name, void (*set_up)(size_t blocks), const case_t *queries,
                          void (*tear_down)(void))
{
    uint32_t holds[2][MOST_QUERIES] = {0};
    size_t count = 0;
    while (queries[count].name)
        count++;
    if (count > MOST_QUERIES)
        abort();
    for (size_t many = 0; many < 2; many++) {
        set_up(many ? MANY_BLOCKS : FEW_BLOCKS);
        for (size_t i = 0; i < count; i++)
            holds[many][i] = time_longest_hold(queries[i].run);
        tear_down();
    }
    size_t longest = 0;
    for (size_t i = 0; i < count; i++) {
        longest = holds[1][i] > holds[1][longest] ? i : longest;
        if (has_grown(holds[0][i], holds[1][i]))
            printf("%s: %s grew from %lu to %lu instructions\n", name, queries[i].name,
                   (unsigned long)holds[0][i], (unsigned long)holds[1][i]);
        NOTE(!has_grown(holds[0][i], holds[1][i]));
    }
    printf("%-36s %6lu %6lu  %s\n", name, (unsigned long)holds[0][longest],
           (unsigned long)holds[1][longest], queries[longest].name);
    NOTE(holds[1][longest] > 0);
}
