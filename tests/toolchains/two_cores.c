/* The pico port, with a thread for each core: it keeps the other out, nests, and restores masks. */
#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

static _Thread_local uint32_t this_core;
static _Thread_local uintptr_t is_masked;

static uintptr_t mask_interrupts(void)
{
    uintptr_t was_masked = is_masked;
    is_masked = 1;
    return was_masked;
}

static void restore_interrupts(uintptr_t mask)
{
    is_masked = mask;
}

#define OS_MEMORY_INTERRUPTS_H
#define CAN_MASK_INTERRUPTS
#define has_masked_interrupts() is_masked
#define OS_MEMORY_THIS_CORE this_core
#include "port/pico.c" /* NOLINT(bugprone-suspicious-include) */

static volatile uint32_t core_inside;

static void *enter_and_leave(void *core)
{
    this_core = (uint32_t)(uintptr_t)core;
    while (clock() < CLOCKS_PER_SEC / 2) {
        for (int round = 0; round < 20; round++) {
            uintptr_t outer = os_memory_port_enter();
            core_inside = this_core;
            os_memory_port_leave(os_memory_port_enter());
            for (int look = 0; look < 100; look++)
                if (core_inside != this_core || !is_masked)
                    _Exit(10);
            os_memory_port_leave(outer);
            if (is_masked)
                _Exit(11);
        }
    }
    return NULL;
}

int main(void)
{
    pthread_t other;
    if (pthread_create(&other, NULL, enter_and_leave, (void *)1))
        return 12;
    enter_and_leave(NULL);
    return pthread_join(other, NULL);
}
