/* Builds resources of every kind, dumps them, and stops at halt() for tests/programs/debug. */
#include <stdio.h>

#include <os/memory/fence.h>
#include <os/memory/guard.h>
#include <os/memory/inspect.h>
#include <os/memory/recorder.h>
#include <os/memory/wipe.h>

#include "cases.h"

os_memory_t *volatile shown[8], *volatile adapters[5], *volatile reporting;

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

static void stack_adapters(void);
static void write_after_free(void);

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
    stack_adapters();
    write_after_free();
    (void)fflush(stdout);
    halt();
    return 0;
}

/* Each has blocks of 21 to 25 bytes, and that of 25 is freed. Then some are damaged. */
static void stack_adapters(void)
{
    static os_memory_fence_t fence;
    static os_memory_wipe_t wipe;
    os_memory_t *heaps[COUNT(adapters)];
    char *blocks[COUNT(adapters)][5];
    for (size_t i = 0; i < COUNT(adapters); i++)
        heaps[i] = os_memory_tlsf_create(scratch + 120000 + 20000 * i, 20000);
    adapters[0] = os_memory_guard_create(heaps[0]);
    adapters[1] = os_memory_fence_create(&fence, heaps[1]);
    adapters[2] =
        os_memory_recorder_create(heaps[2], &(os_memory_recorder_options_t){.sink = collect});
    adapters[3] = os_memory_wipe_create(&wipe, heaps[3]);
    adapters[4] = os_memory_guard_create(heaps[4]);
    for (size_t i = 0; i < COUNT(adapters); i++) {
        for (size_t each = 0; each < 5; each++)
            blocks[i][each] = os_memory_allocate(adapters[i], 21 + each, 0);
        os_memory_deallocate(adapters[i], blocks[i][4], 0, 0);
    }
    blocks[0][1][22] = blocks[0][2][-1] = blocks[1][1][22] = 0;
    for (char *each = blocks[4][1]; each < blocks[4][2]; each++)
        *each = 'x';
    os_memory_last_misuse.error = OS_MEMORY_ERROR_DOUBLE_FREE;
    os_memory_last_misuse.address = (void *)0x1230;
}

static void carry_on(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    (void)memory, (void)error, (void)address;
}

/* The guard finds it as the block leaves the quarantine, and so lists that block no longer. */
static void write_after_free(void)
{
    static char arena[4000];
    os_memory_set_error_handler(carry_on);
    reporting = os_memory_guard_create(os_memory_tlsf_create(arena, sizeof arena));
    char *victim = os_memory_allocate(reporting, 30, 0);
    os_memory_deallocate(reporting, victim, 0, 0);
    victim[2] = 0;
    os_memory_guard_set_quarantine(reporting, 0, 0);
}
