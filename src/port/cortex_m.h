/* Cortex-M's special registers. */
#ifndef OS_MEMORY_CORTEX_M_H
#define OS_MEMORY_CORTEX_M_H

#include <stdbool.h>
#include <stdint.h>

#if !defined(__ARM_ARCH_PROFILE) || __ARM_ARCH_PROFILE != 'M'
#error "This port is for Cortex-M. Any other core needs a port of your own."
#endif

static inline uintptr_t mask_interrupts(void)
{
    uintptr_t mask;
    __asm__ volatile("mrs %0, primask\n\tcpsid i" : "=r"(mask) : : "memory");
    return mask;
}

static inline uintptr_t get_interrupt_mask(void)
{
    uintptr_t mask;
    __asm__ volatile("mrs %0, primask" : "=r"(mask));
    return mask;
}

/* After mask_interrupts(). An unprivileged thread cannot mask, and reads the mask as 0. */
static inline bool has_masked_interrupts(void)
{
    return get_interrupt_mask();
}

static inline void restore_interrupts(uintptr_t mask)
{
    __asm__ volatile("msr primask, %0" : : "r"(mask) : "memory");
}

/* BASEPRI masks the interrupts from a priority down. Cortex-M0 and M23 have none. */
#if __ARM_ARCH_ISA_THUMB >= 2

static inline uintptr_t get_ceiling(void)
{
    uintptr_t ceiling;
    __asm__ volatile("mrs %0, basepri" : "=r"(ceiling));
    return ceiling;
}

static inline void set_ceiling(uintptr_t ceiling)
{
    __asm__ volatile("msr basepri, %0" : : "r"(ceiling) : "memory");
}

/* Only ever masks more. */
static inline void raise_ceiling(uintptr_t ceiling)
{
    __asm__ volatile("msr basepri_max, %0\n\tisb" : : "r"(ceiling) : "memory");
}

#else

static inline uintptr_t get_ceiling(void)
{
    return 0;
}

static inline void set_ceiling(uintptr_t ceiling)
{
    (void)ceiling;
}

#endif

/* PRIMASK and BASEPRI in nine bits. Unless they are 0, no task switch can happen on this core. */
static inline uintptr_t get_masks(void)
{
    uintptr_t mask = get_interrupt_mask();
    return get_ceiling() << 1 | mask;
}

static inline void set_masks(uintptr_t masks)
{
    set_ceiling(masks >> 1);
    restore_interrupts(masks & 1);
}

/* The number of the exception being handled; 0 in a task. */
static inline uint32_t active_exception(void)
{
    uint32_t number;
    __asm__ volatile("mrs %0, ipsr" : "=r"(number));
    return number;
}

static inline bool is_privileged(void)
{
    uint32_t control;
    __asm__ volatile("mrs %0, control" : "=r"(control));
    return active_exception() || !(control & 1);
}

/* Needs privilege. A core that cannot move its table reads the register as 0. */
static inline uintptr_t get_vector_table(void)
{
    return *(const volatile uint32_t *)0xE000ED08;
}

/* The table's first word. To the compiler, a table at 0 would be a null pointer. */
static inline uintptr_t get_main_stack_top(void)
{
    uintptr_t top;
    __asm__ volatile("ldr %0, [%1]" : "=l"(top) : "l"(get_vector_table()));
    return top;
}

#endif
