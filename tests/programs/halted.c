/* Builds resources of every kind, dumps them, and stops at halt() for tests/programs/debug. */
#include <stdio.h>

#include <os/memory/inspect.h>

#include "cases.h"

os_memory_t *volatile shown[8];

void halt(void);

__attribute__((noinline)) void halt(void)
{
    __asm__ volatile("" : : : "memory");
}

static void print(void *context, const char *line)
{
    (void)context, (void)fputs(line, stdout);
}

static os_memory_t *in_regions(os_memory_t *heap, size_t offset)
{
    os_memory_add_region(heap, scratch + offset, 9000);
    return warm_up(heap);
}

int main(void)
{
    static char tracked[20000];
    shown[0] = in_regions(os_memory_tlsf_create(scratch, 3000), 10000);
    shown[1] = in_regions(os_memory_size_class_create(scratch + 20000, 3000), 30000);
    shown[2] = os_memory_first_fit_create(scratch + 40000, 9000);
    shown[3] = os_memory_pool_create(scratch + 50000, 5000, 100);
    shown[4] = os_memory_monotonic_create(scratch + 60000, 9000);
    shown[5] = os_memory_compact_create(scratch + 70000, 3000);
    os_memory_add_region(shown[5], scratch + 80000, 9000);
    shown[6] = os_memory_tracker_create(os_memory_tlsf_create(tracked, sizeof tracked), NULL);
    static os_memory_slim_tracker_t slim;
    shown[7] =
        os_memory_slim_tracker_create(&slim, os_memory_tlsf_create(scratch + 100000, 9000), NULL);
    os_memory_set_default(shown[6]);
    for (size_t i = 0; i < COUNT(shown); i++) {
        void *blocks[40];
        for (size_t each = 0; each < COUNT(blocks); each++)
            blocks[each] = os_memory_allocate(shown[i], each % 7 ? each % 3 * 40 : 300, 0);
        for (size_t each = 0; each < COUNT(blocks); each += 3)
            os_memory_deallocate(shown[i], blocks[each], 0, 0);
        if (shown[i] != &slim.adapter.memory)
            os_memory_dump(shown[i], print, NULL);
    }
    (void)fflush(stdout);
    halt();
    return 0;
}
