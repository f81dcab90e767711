/*
 * Whether the running core is the one that holds a lock. Its interrupts are masked throughout.
 *
 * A core that has taken the lock writes its mark into the owner, and clears that before it gives
 * the lock up. No mark is 0, and no core writes another's, so any core may compare at any time.
 */
#ifndef OS_MEMORY_SPINLOCK_OWNER_H
#define OS_MEMORY_SPINLOCK_OWNER_H

#include <os/memory/port.h>

#include "interrupts.h"

#if defined(__riscv) || defined(OS_MEMORY_HARDWARE_LOCK)

typedef struct {
    uintptr_t mark;
} lock_owner_t;

static inline uintptr_t mark_of_this_core(void)
{
#ifdef __riscv
    uintptr_t number;
    __asm__ volatile(WITH_CSR("csrr %0, mhartid") : "=r"(number));
    return number + 1;
#else
    return os_memory_get_core_number() + 1;
#endif
}

static inline void become_owner(lock_owner_t *owner)
{
    OS_MEMORY_STORE(owner->mark, mark_of_this_core());
}

static inline void cease_to_own(lock_owner_t *owner)
{
    OS_MEMORY_STORE(owner->mark, 0);
}

#else

/*
 * Cortex-M has no register for a core's number, so the mark is an address in the core's main stack.
 * It is kept in whichever of the two stack pointers is idle. Code on the process stack finds such
 * an address in MSP already. Code on the main stack borrows PSP, which nothing can use until
 * interrupts are unmasked.
 */
typedef struct {
    uintptr_t mark;
    uintptr_t process_stack; /* PSP as it was, while it is borrowed */
} lock_owner_t;

static inline bool is_on_process_stack(void)
{
    enum { SPSEL = 2 };
    uintptr_t control;
    __asm__ volatile("mrs %0, control" : "=r"(control));
    return control & SPSEL;
}

static inline uintptr_t get_main_stack(void)
{
    uintptr_t address;
    __asm__ volatile("mrs %0, msp" : "=r"(address));
    return address;
}

static inline uintptr_t get_process_stack(void)
{
    uintptr_t address;
    __asm__ volatile("mrs %0, psp" : "=r"(address));
    return address;
}

static inline void set_process_stack(uintptr_t address)
{
    __asm__ volatile("msr psp, %0" : : "r"(address));
}

/* Only the owner is sure to find its mark. Any other core finds a value that is not the owner's. */
static inline uintptr_t mark_of_this_core(void)
{
    return is_on_process_stack() ? get_main_stack() : get_process_stack();
}

static inline void become_owner(lock_owner_t *owner)
{
    uintptr_t mark = get_main_stack();
    if (!is_on_process_stack()) {
        owner->process_stack = get_process_stack();
        set_process_stack(mark);
    }
    OS_MEMORY_STORE(owner->mark, mark);
}

static inline void cease_to_own(lock_owner_t *owner)
{
    OS_MEMORY_STORE(owner->mark, 0);
    if (!is_on_process_stack())
        set_process_stack(owner->process_stack);
}

#endif

static inline bool is_owner(const lock_owner_t *owner)
{
    uintptr_t mark = OS_MEMORY_LOAD(owner->mark);
    return mark && mark == mark_of_this_core();
}

#endif
