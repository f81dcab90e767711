/* Preempted tasks share malloc, a radio has its own pool, and the default is swapped under them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <os/memory/resources.h>

#include "scheduler.h"

enum { PACKETS = 8, PACKET_BYTES = 64, KEPT = 16, ROUNDS = 3000 };

static _Alignas(max_align_t) char radio_arena[OS_MEMORY_POOL_ARENA_BYTES(PACKETS, PACKET_BYTES)];
static char external_ram[32 * 1024];
static os_memory_t *packets, *external;
static volatile unsigned rounds_done, faults;

/* Keeps its last few messages, so that it always has blocks outstanding. */
static void worker(uint32_t letter)
{
    char *messages[KEPT] = {0};
    for (unsigned round = 0; round < ROUNDS + KEPT; round++, rounds_done = round) {
        char **message = &messages[round % KEPT];
        if (*message && **message != (char)letter)
            faults++;
        free(*message);
        size_t bytes = 1 + round * 37 % 200;
        if ((*message = round < ROUNDS ? malloc(bytes) : NULL))
            memset(*message, (int)letter, bytes);
    }
}

/* Only this task uses the pool, so it needs no lock. */
static void radio(uint32_t bursts)
{
    while (bursts--) {
        void *burst[PACKETS];
        for (int i = 0; i < PACKETS; i++)
            if (!(burst[i] = os_memory_allocate(packets, PACKET_BYTES, 0)))
                faults++;
        for (int i = 0; i < PACKETS; i++)
            os_memory_deallocate(packets, burst[i], PACKET_BYTES, 0);
    }
}

static void swap_halfway(uint32_t round)
{
    while (rounds_done < round)
        continue;
    os_memory_t *former = os_memory_set_default(external);
    unsigned outstanding = os_memory_get_allocated_chunks(former);
    printf("Swapped the default with %u blocks outstanding\n", outstanding);
}

int main(void)
{
    puts("Two tasks share malloc, one uses a pool, and one swaps the default");
    os_memory_t *internal = os_memory_get_default();
    size_t stdio_blocks = os_memory_get_allocated_chunks(internal);
    external = os_memory_tlsf_create(external_ram, sizeof external_ram);
    packets = os_memory_pool_create(radio_arena, sizeof radio_arena, PACKET_BYTES);
    os_memory_set_name(internal, "internal");
    os_memory_set_name(external, "external");
    os_memory_set_name(packets, "radio");

    scheduler_add(worker, 'a');
    scheduler_add(worker, 'b');
    scheduler_add(radio, ROUNDS / PACKETS);
    scheduler_add(swap_halfway, ROUNDS / 2);
    scheduler_run();

    printf("Done after %u preemptions\n  resource     total   peak leaked\n",
           (unsigned)scheduler_switches);
    os_memory_t *const all[] = {internal, external, packets};
    for (int i = 0; i < 3; i++) {
        os_memory_statistics_t is = os_memory_get_statistics(all[i]);
        unsigned leaked = is.allocated_chunks - (all[i] == internal ? stdio_blocks : 0);
        printf("  %-8s %9u %6u %6u\n", os_memory_get_name(all[i]), (unsigned)is.total_bytes,
               (unsigned)is.peak_bytes, leaked);
        faults += leaked || !is.peak_bytes || !os_memory_check(all[i]);
    }
    return faults != 0;
}
