/* A user's program for µOS++, which has a hook and no main(). */
#define TRACE
#include <cmsis-plus/diag/trace.h>
#include <cmsis-plus/rtos/os-c-api.h>

static volatile bool has_run_out;

void os_rtos_application_out_of_memory_hook(void)
{
    has_run_out = true;
}

int os_main(int argc, char *argv[])
{
    (void)argc, (void)argv;
    os_memory_t *memory = os_memory_get_default();
    os_sched_state_t state = os_sched_lock();
    void *block = os_memory_allocate(memory, 123, 8);
    os_sched_set_locked(state);
    return !block || trace_printf("%d\n", 42) != 3 || os_memory_allocate(memory, SIZE_MAX / 2, 8) ||
           !has_run_out;
}
