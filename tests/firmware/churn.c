/* See churn.h. */
#include "churn.h"

#include <stdlib.h>

#include "cases.h"
#include "scheduler.h"

void churn(uint32_t seed)
{
    struct {
        void *block;
        size_t bytes;
    } slots[16] = {0};
    const size_t task = seed;
    for (int i = 0; i < 4000; i++) {
        size_t slot = next_random(&seed) % COUNT(slots);
        size_t bytes = 1 + next_random(&seed) % (i % 16 ? 24 : 400);
        size_t mark = task * COUNT(slots) + slot;
        void *block = slots[slot].block;
        EXPECT(is_painted(block, slots[slot].bytes, mark));
        if (block && i % 4 == 0) {
            block = realloc(block, bytes);
        } else {
            free(block);
            block = i % 3 == 0   ? calloc(1, bytes)
                    : i % 3 == 1 ? malloc(bytes)
                                 : os_memory_allocate(os_memory_get_default(), bytes, 0);
        }
        EXPECT(block);
        paint(block, bytes, mark);
        slots[slot].block = block;
        slots[slot].bytes = bytes;
    }
    for (size_t slot = 0; slot < COUNT(slots); slot++)
        free(slots[slot].block);
}

void expect_tasks_to_share_the_heap(void)
{
    os_memory_t *heap = os_memory_get_default();
    size_t live = os_memory_get_allocated_chunks(heap);
    uint32_t switches = scheduler_switches;
    for (uint32_t task = 1; task <= 3; task++)
        scheduler_add(churn, task);
    scheduler_run();
    EXPECT(scheduler_switches - switches > 1000);
    EXPECT(os_memory_check(heap) && os_memory_get_allocated_chunks(heap) == live);
}
