/* A handler fills packets from a pool that it shares with two tasks, which consume them. */
#include <stdio.h>

#include <os/memory/pool.h>
#include <os/memory/port.h>

#include "scheduler.h"

enum { PACKETS = 8, TASKS = 2, ROUNDS = 1000 };

typedef struct {
    uint32_t task, payload[15];
} packet_t;

static _Alignas(max_align_t) char arena[OS_MEMORY_POOL_ARENA_BYTES(PACKETS, sizeof(packet_t))];
static os_memory_t *packets;
static packet_t *volatile inbox[TASKS];
static volatile unsigned faults;

static void receive_in_interrupt(void)
{
    for (uint32_t task = 0; task < TASKS; task++) {
        packet_t *packet = inbox[task] ? NULL : os_memory_allocate(packets, sizeof *packet, 0);
        if (packet) {
            packet->task = task;
            inbox[task] = packet;
        }
    }
}

static void consume(uint32_t task)
{
    for (int round = 0; round < ROUNDS; round++) {
        while (!inbox[task]) /* Meanwhile the task uses the pool for itself. */
            os_memory_deallocate(packets, os_memory_allocate(packets, 1, 0), 0, 0);
        packet_t *packet = inbox[task];
        faults += packet->task != task;
        inbox[task] = NULL;
        os_memory_deallocate(packets, packet, sizeof *packet, 0);
    }
}

int main(void)
{
    packets = os_memory_pool_create(arena, sizeof arena, sizeof(packet_t));
    os_memory_set_lock(packets, &os_memory_interrupt_mask);

    scheduler_tick_hook = receive_in_interrupt;
    for (uint32_t task = 0; task < TASKS; task++)
        scheduler_add(consume, task);
    scheduler_run();

    for (uint32_t task = 0; task < TASKS; task++)
        os_memory_deallocate(packets, inbox[task], 0, 0);
    printf("%d packets went from a handler to the tasks\n", TASKS * ROUNDS);
    return faults || !os_memory_check(packets) || os_memory_get_allocated_chunks(packets);
}
