/* Drives a library through its failure points. */
#ifndef DRIVE_H
#define DRIVE_H

#include <stdio.h>

#include "cases.h"

/*
 * Runs work under a guard, with its first request failing, then a later one, and so on until it
 * needs no more: each alone, and with all that follow. No run may leak or misuse a block.
 */
static inline void drive(const char *name, bool (*work)(os_memory_t *memory), size_t stride)
{
    os_memory_t *limit =
        os_memory_limit_create(os_memory_tlsf_create(scratch, SCRATCH_BYTES), SIZE_MAX);
    os_memory_t *guard = os_memory_guard_create(limit);
    size_t refusals = 0;
    size_t nth = 1;
    for (;; nth += stride) {
        bool has_worked = false;
        for (int and_after = 0; and_after < 2; and_after++) {
            os_memory_limit_plan_failures(
                limit, &(os_memory_failure_plan_t){.nth = nth, .and_after = and_after});
            refusals += !(has_worked = work(guard));
            EXPECT(os_memory_get_allocated_chunks(guard) == 0 && os_memory_test.errors == 0);
        }
        if (!os_memory_limit_get_failures(limit)) {
            EXPECT(has_worked && refusals > 1 && os_memory_check(guard));
            break;
        }
    }
    printf("%s: %zu failure points\n", name, nth / stride);
    os_memory_destroy(guard);
}

#endif
