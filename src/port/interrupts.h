/* mask_interrupts() and restore_interrupts(), on the cores that the library knows. */
#ifndef OS_MEMORY_INTERRUPTS_H
#define OS_MEMORY_INTERRUPTS_H

#ifdef __riscv

#include <stdint.h>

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

static inline void restore_interrupts(uintptr_t state)
{
    __asm__ volatile(WITH_CSR("csrs mstatus, %0") : : "r"(state) : "memory");
}

#else

#include "cortex_m.h"

#endif

#endif
