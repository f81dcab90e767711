/* See locks.h. */
#include "locks.h"

#include <os/memory/port.h>

#include "choices.h"

#define SECTION (1U << LOCKS)

size_t hidden_calls;

static os_memory_lock_t locks[LOCKS];
static uintptr_t section_depth;

/* Sets of locks, with a bit for each and one for the section. */
static uint32_t held;
static uint32_t held_before[LOCKS + 1];

static void take(size_t index)
{
    uint32_t bit = 1U << index;
    REQUIRE(!(held & bit));
    if (!hidden_calls) {
        for (size_t other = 0; held >> other; other++)
            REQUIRE(!(held >> other & 1 && held_before[other] & bit));
        held_before[index] |= held;
    }
    held |= bit;
}

static uintptr_t acquire(void *lock)
{
    size_t index = (size_t)((os_memory_lock_t *)lock - locks);
    take(index);
    return index;
}

static void release(void *lock, uintptr_t state)
{
    REQUIRE(state < LOCKS && lock == &locks[state] && held >> state & 1);
    held ^= 1U << state;
}

uintptr_t os_memory_port_enter(void)
{
    if (!section_depth)
        take(LOCKS);
    return ++section_depth;
}

void os_memory_port_leave(uintptr_t state)
{
    REQUIRE(state && state == section_depth);
    if (!--section_depth)
        held ^= SECTION;
}

const os_memory_lock_t *get_lock(size_t index)
{
    locks[index] = (os_memory_lock_t){acquire, release, &locks[index]};
    return &locks[index];
}

bool is_any_lock_held(void)
{
    return held;
}

void forget_lock_order(void)
{
    for (size_t i = 0; i <= LOCKS; i++)
        held_before[i] = 0;
}
