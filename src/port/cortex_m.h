/* Cortex-M's special registers. */
#ifndef OS_MEMORY_CORTEX_M_H
#define OS_MEMORY_CORTEX_M_H

#include <stdint.h>

static inline uintptr_t mask_interrupts(void)
{
    uintptr_t mask;
    __asm__ volatile("mrs %0, primask\n\tcpsid i" : "=r"(mask) : : "memory");
    return mask;
}

static inline void restore_interrupts(uintptr_t mask)
{
    __asm__ volatile("msr primask, %0" : : "r"(mask) : "memory");
}

/* The number of the exception being handled; 0 in a task. */
static inline uint32_t active_exception(void)
{
    uint32_t number;
    __asm__ volatile("mrs %0, ipsr" : "=r"(number));
    return number;
}

#endif
