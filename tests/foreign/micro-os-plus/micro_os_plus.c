/* µOS++'s C memory calls, from a program with no main(); and each row of the manual's table. */
#include <cmsis-plus/diag/trace.h>
#include <cmsis-plus/rtos/os-c-api.h>
#include <stdlib.h>

#include "capture.h"

static size_t hook_calls;

void os_rtos_application_out_of_memory_hook(void)
{
    hook_calls++;
}

static void the_default_is_the_heap_of_malloc(void)
{
    os_memory_t *memory = os_memory_get_default();
    size_t chunks = os_memory_get_allocated_chunks(memory);
    void *block = os_memory_allocate(memory, 123, 8);
    void *volatile other = malloc(1);
    EXPECT(os_memory_get_allocated_chunks(memory) == chunks + 2 &&
           os_memory_get_free_chunks(memory) && !os_memory_coalesce(memory));
    EXPECT(os_memory_get_allocated_bytes(memory) + os_memory_get_free_bytes(memory) ==
           os_memory_get_total_bytes(memory));
    os_memory_deallocate(memory, block, 123, 8);
    os_memory_deallocate(memory, other, 0, 0);
    EXPECT(os_memory_get_allocated_chunks(memory) == chunks);
}

static void the_hook_hears_of_a_full_heap(void)
{
    EXPECT(!hook_calls && !os_memory_allocate(os_memory_get_default(), most / 2, 8));
    void *volatile block = malloc(most / 2);
    EXPECT(!block && hook_calls == 2);
}

static void the_scheduler_lock_is_a_state(void)
{
    os_sched_state_t outer = os_sched_lock();
    os_sched_state_t inner = os_sched_lock();
    free(malloc(1));
    NOTE(!outer && inner && os_sched_set_locked(inner) && os_sched_is_locked());
    NOTE(os_sched_set_locked(outer) && !os_sched_is_locked() && !os_sched_unlock());
    os_sched_lock();
    os_sched_lock();
    EXPECT(os_sched_unlock() && !os_sched_is_locked());
}

static void nothing_is_traced_unless_asked(void)
{
    EXPECT(trace_printf("%d\n", os_ok) == 0 && trace_puts("") == 0 && trace_putchar('x') == 'x');
}

static void each_resource_has_its_like(void)
{
    os_memory_t *const resources[] = {os_memory_first_fit_create(scratch, 4096),
                                      os_memory_tlsf_create(scratch + 4096, 4096),
                                      os_memory_pool_create(scratch + 8192, 4096, 32)};
    for (size_t i = 0; i < COUNT(resources); i++) {
        os_memory_t *memory = resources[i];
        void *older = os_memory_allocate(memory, 32, 8);
        EXPECT(os_memory_allocate(memory, 32, 8));
        os_memory_deallocate(memory, older, 32, 8);
        EXPECT(os_memory_allocate(memory, 32, 8) == older);
        os_memory_reset(memory);
        EXPECT(!os_memory_get_allocated_bytes(memory));
    }
    os_memory_t *two = os_memory_pool_create(scratch, OS_MEMORY_POOL_ARENA_BYTES(2, 12), 12);
    void *first = os_memory_allocate(two, 1, 1);
    EXPECT(first && os_memory_allocate(two, 1, 1) && !os_memory_allocate(two, 1, 1));
    os_memory_deallocate(two, first, 0, 1);
    EXPECT(os_memory_get_free_chunks(two) == 1);

    void *block = os_memory_allocate(os_memory_get_system(), 32, 8);
    EXPECT(block && !os_memory_allocate(os_memory_get_null(), 1, 8));
    os_memory_deallocate(os_memory_get_system(), block, 32, 8);
}

static void the_two_defaults_and_a_pool_of_objects_nest(void)
{
    typedef struct {
        char members[44];
    } object_t;
    os_memory_t *application = os_memory_first_fit_create(scratch, 8192);
    EXPECT(os_memory_set_default(application));
    os_memory_t *rtos = os_memory_tlsf_create(malloc(4096), 4096);
    os_memory_set_name(rtos, "sys");
    os_memory_set_lock(rtos, &os_memory_critical_section);
    size_t bytes = OS_MEMORY_POOL_ARENA_BYTES(3, sizeof(object_t));
    os_memory_t *objects =
        os_memory_pool_create(os_memory_allocate(rtos, bytes, 0), bytes, sizeof(object_t));
    os_memory_set_default(NULL);
    for (size_t i = 0; i < 3; i++)
        EXPECT(os_memory_owns(application, os_memory_allocate(objects, sizeof(object_t), 0)));
    EXPECT(!os_memory_allocate(objects, sizeof(object_t), 0) && os_memory_get_peak_bytes(rtos));
    os_memory_destroy(application);
}

int os_main(int argc, char *argv[])
{
    static const case_t cases[] = {CASE(the_default_is_the_heap_of_malloc),
                                   CASE(the_hook_hears_of_a_full_heap),
                                   CASE(the_scheduler_lock_is_a_state),
                                   CASE(nothing_is_traced_unless_asked),
                                   CASE(each_resource_has_its_like),
                                   CASE(the_two_defaults_and_a_pool_of_objects_nest),
                                   {0}};
    (void)argc, (void)argv;
    run_cases(cases);
    return conclude();
}
