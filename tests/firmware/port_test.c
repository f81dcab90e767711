/*
 * What every port must do. Handlers from the priority MOST_URGENT_HANDLER down may allocate;
 * 256 stands for none.
 */
#include <malloc.h>
#include <stdlib.h>

#include <os/memory/port.h>

#include "cases.h"
#include "churn.h"
#include "port/cortex_m.h"
#include "scheduler.h"

static void run_with_handler(void (*task)(uint32_t), void (*handler)(void), uint8_t priority)
{
    scheduler_set_tick_priority(priority);
    scheduler_tick_hook = handler;
    scheduler_add(task, 1);
    scheduler_run();
    scheduler_tick_hook = NULL;
    scheduler_set_tick_priority(0xFF);
}

static void allocate_in_every_state(uint32_t most_suspensions)
{
    static const uintptr_t masks[] = {0, 1, 0x20 << 1, 0x80 << 1 | 1};
    for (uint32_t suspensions = 0; suspensions <= most_suspensions; suspensions++) {
        for (size_t i = 0; i < COUNT(masks); i++) {
            scheduler_suspensions = suspensions;
            set_masks(masks[i]);
            uintptr_t was = get_masks();
            void *block = realloc(calloc(1, 10), 1000);
            free(block);
            __malloc_lock(_REENT);
            __malloc_lock(_REENT);
            free(malloc(10));
            __malloc_unlock(_REENT);
            NOTE(!scheduler_is_running() || get_masks() || scheduler_suspensions);
            __malloc_unlock(_REENT);
            NOTE(block && get_masks() == was && scheduler_suspensions == suspensions);
            set_masks(0);
        }
    }
    scheduler_suspensions = 0;
}

static void masks_and_nesting_are_left_as_found(void)
{
    allocate_in_every_state(0);
    run_with_handler(allocate_in_every_state, NULL, 0xFF);
}

static volatile unsigned served, refused;

static void allocate_now_and_then(void)
{
    static unsigned ticks;
    if (++ticks % 16)
        return;
    void *block = malloc(24);
    served += block != NULL;
    refused += !block && reported(OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
    free(block);
}

static void a_handler_is_served_or_reported(void)
{
    static const uint8_t priorities[] = {0xFF, 0x40, 0x20, 0};
    for (size_t i = 0; i < COUNT(priorities); i++) {
        served = refused = 0;
        run_with_handler(churn, allocate_now_and_then, priorities[i]);
        bool allowed = priorities[i] + 1 > MOST_URGENT_HANDLER;
        EXPECT(allowed ? served > 50 && !refused : refused > 50 && !served);
        EXPECT(os_memory_check(os_memory_get_default()));
    }
}

static void *volatile in_flight;

static void defer_what_is_in_flight(void)
{
    os_memory_deallocate_deferred(NULL, in_flight);
    in_flight = NULL;
}

/* The heap holds one such block, so each request needs the one before it reclaimed. */
static void only_allocate(uint32_t mark)
{
    for (int i = 0; i < 500; i++) {
        void *block = malloc(3000);
        EXPECT(block);
        paint(block, 8, mark);
        for (in_flight = block; in_flight;)
            continue;
    }
}

static void a_task_may_only_allocate_and_the_most_urgent_handler_only_free(void)
{
    static char arena[5000];
    os_memory_t *heap = os_memory_tlsf_create(arena, sizeof arena);
    os_memory_set_default(heap);
    run_with_handler(only_allocate, defer_what_is_in_flight, 0);
    os_memory_coalesce(heap);
    os_memory_set_default(NULL);
    EXPECT(os_memory_check(heap) && os_memory_get_allocated_chunks(heap) == 0);
}

void SVC_Handler(void);

static void set_unprivileged(uint32_t is_unprivileged)
{
    __asm__ volatile("msr control, %0\n isb" : : "r"(is_unprivileged) : "memory");
}

void SVC_Handler(void)
{
    set_unprivileged(false);
}

static void a_thread_that_cannot_mask_is_reported(void)
{
    static char arena[1000];
    os_memory_t *locked = os_memory_tlsf_create(arena, sizeof arena);
    os_memory_set_lock(locked, &os_memory_interrupt_mask);
    void *block = malloc(10);
    set_unprivileged(true);
    NOTE(!os_memory_allocate(locked, 10, 0) && reported(OS_MEMORY_ERROR_IN_INTERRUPT, NULL));
    if (MOST_URGENT_HANDLER < 256) { /* The port masks. */
        NOTE(!malloc(10) && reported(OS_MEMORY_ERROR_IN_INTERRUPT, NULL));
        free(block);
        NOTE(reported(OS_MEMORY_ERROR_IN_INTERRUPT, block));
    }
    __asm__ volatile("svc 0" : : : "memory");
    free(block);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(masks_and_nesting_are_left_as_found),
        CASE(expect_tasks_to_share_the_heap),
        CASE(a_thread_that_cannot_mask_is_reported),
        CASE(a_handler_is_served_or_reported),
        CASE(a_task_may_only_allocate_and_the_most_urgent_handler_only_free),
        {0},
    };
    run_cases(cases);
    return conclude();
}
