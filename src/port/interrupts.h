/* mask_interrupts() and restore_interrupts(), on the cores that define CAN_MASK_INTERRUPTS here. */
#ifndef OS_MEMORY_INTERRUPTS_H
#define OS_MEMORY_INTERRUPTS_H

#ifdef __riscv

#include <stdint.h>

#define CAN_MASK_INTERRUPTS

#define WITH_CSR(instruction) ".option push\n.option arch, +zicsr\n" instruction "\n.option pop"

enum { MACHINE_INTERRUPTS_ON = 8 };

static inline uintptr_t mask_interrupts(void)
{
    uintptr_t status;
    __asm__ volatile(WITH_CSR("csrrci %0, mstatus, %1")
                     : "=r"(status)
                     : "i"(MACHINE_INTERRUPTS_ON)
                     : "memory");
    return status & MACHINE_INTERRUPTS_ON;
}

/* In user mode, mask_interrupts() traps. */
#define has_masked_interrupts() 1

static inline void restore_interrupts(uintptr_t state)
{
    __asm__ volatile(WITH_CSR("csrs mstatus, %0") : : "r"(state) : "memory");
}

#elif defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'

#include "cortex_m.h"

#define CAN_MASK_INTERRUPTS

#endif

#ifdef CAN_MASK_INTERRUPTS

#include <os/memory.h>

/* As mask_interrupts(), but OS_MEMORY_LOCK_REFUSED for a thread that may not mask. */
static inline OS_MEMORY_ALWAYS_INLINE uintptr_t mask_or_refuse(void)
{
    uintptr_t state = mask_interrupts();
    if (state == OS_MEMORY_LOCK_REFUSED) /* so that a caller that inlines this tests only once */
        OS_MEMORY_UNREACHABLE();
    if (OS_MEMORY_EXPECT(has_masked_interrupts(), 1))
        return state;
    OS_MEMORY_COMPILER_BARRIER(); /* A branch is two instructions fewer than a conditional move. */
    return OS_MEMORY_LOCK_REFUSED;
}

#endif

#endif
