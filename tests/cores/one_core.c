/* See one_core.h. */
#include "one_core.h"

#include <os/memory/port.h>

#include "check.h"
#include "port/context.h"

static void masks_nest_and_are_restored(const os_memory_lock_t *outer_lock,
                                        const os_memory_lock_t *inner_lock)
{
    for (int is_masked = 0; is_masked < 2; is_masked++) {
        set_masks((uintptr_t)is_masked);
        uintptr_t masks = get_masks();
        uintptr_t outer = outer_lock->acquire(outer_lock->context);
        inner_lock->release(inner_lock->context, inner_lock->acquire(inner_lock->context));
        CHECK(get_masks());
        outer_lock->release(outer_lock->context, outer);
        CHECK(get_masks() == masks);
    }
    set_masks(0);
}

static void check_masks(void)
{
    masks_nest_and_are_restored(&os_memory_critical_section, &POOL_LOCK);
    masks_nest_and_are_restored(&POOL_LOCK, &os_memory_critical_section);
}

#ifdef __riscv

void run_as_a_task(void (*function)(void))
{
    function();
}

void check_on_one_core(void)
{
    check_masks();
}

#else

enum { UNPRIVILEGED = 1, ON_PROCESS_STACK = 2 };

void run_as_a_task(void (*function)(void))
{
    static uint64_t stack[1024];
    register void (*called)(void) __asm__("r4") = function;
    register uint64_t *top __asm__("r5") = &stack[1024];
    __asm__ volatile(".syntax unified\nmsr psp, %1\nmovs r0, %2\nmsr control, r0\nisb\n"
                     "blx %0\nmovs r0, #0\nmsr control, r0\nisb"
                     :
                     : "r"(called), "r"(top), "i"(ON_PROCESS_STACK)
                     : "r0", "r1", "r2", "r3", "r12", "lr", "cc", "memory");
}

/* A handler returns through it to the task that it interrupted. */
static void the_process_stack_pointer_is_kept(void)
{
    uintptr_t before = 0x12345678, after;
    __asm__ volatile("msr psp, %0" : : "r"(before) : "memory");
    check_masks();
    __asm__ volatile("mrs %0, psp" : "=r"(after) : : "memory");
    CHECK(after == before);
}

static void an_unprivileged_thread_is_refused(void)
{
    __asm__ volatile("msr control, %0\nisb" : : "r"(UNPRIVILEGED) : "memory");
    CHECK(os_memory_port_enter() == OS_MEMORY_LOCK_REFUSED);
    CHECK(POOL_LOCK.acquire(POOL_LOCK.context) == OS_MEMORY_LOCK_REFUSED);
}

void check_on_one_core(void)
{
    run_as_a_task(check_masks);
    the_process_stack_pointer_is_kept();
    an_unprivileged_thread_is_refused();
}

#endif
