/* The FreeRTOS port on RISC-V, where the kernel's critical section ends by unmasking. */
#include <stdlib.h>

#include "cases.h"
#include "port/context.h"
#include "task.h"

/* As in the kernel, handlers run on the stack that main began on. */
extern char __stack[];
const StackType_t xISRStackTop = (StackType_t)__stack;

static BaseType_t state = taskSCHEDULER_NOT_STARTED;
static unsigned suspensions;

void vTaskSuspendAll(void)
{
    suspensions++;
}

BaseType_t xTaskResumeAll(void)
{
    set_masks(0);
    return 0;
}

BaseType_t xTaskGetSchedulerState(void)
{
    return state;
}

static __attribute__((noinline)) bool allocates_far_down(void)
{
    void *volatile far_down[256];
    far_down[0] = malloc(10);
    free(far_down[0]);
    return far_down[0];
}

static void main_may_allocate_before_the_scheduler_starts(void)
{
    set_masks(1);
    void *block = malloc(10);
    free(block);
    EXPECT(block && get_masks() && !suspensions);
}

static void a_task_finds_its_mask_as_it_left_it(void)
{
    state = taskSCHEDULER_RUNNING;
    set_masks(1);
    EXPECT(allocates_far_down() && get_masks() && !suspensions);
    set_masks(0);
    EXPECT(allocates_far_down() && !get_masks() && suspensions == 2);
}

static void a_handler_is_reported(void)
{
    set_masks(1);
    bool is_refused = !malloc(10) && get_masks();
    set_masks(0);
    EXPECT(is_refused && reported(OS_MEMORY_ERROR_IN_INTERRUPT, NULL));
}

static void a_deep_handler_that_interrupts_a_heap_call_is_reported(void)
{
    state = taskSCHEDULER_SUSPENDED;
    set_masks(1);
    bool is_refused = !allocates_far_down();
    set_masks(0);
    state = taskSCHEDULER_RUNNING;
    EXPECT(is_refused && os_memory_test.error == OS_MEMORY_ERROR_IN_INTERRUPT);
    os_memory_test.errors = 0;
}

int main(void)
{
    static const case_t cases[] = {CASE(main_may_allocate_before_the_scheduler_starts),
                                   CASE(a_task_finds_its_mask_as_it_left_it),
                                   CASE(a_handler_is_reported),
                                   CASE(a_deep_handler_that_interrupts_a_heap_call_is_reported),
                                   {0}};
    run_cases(cases);
    return conclude();
}
