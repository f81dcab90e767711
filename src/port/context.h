/* What a port for a kernel needs to know about its caller, on any core. */
#ifndef OS_MEMORY_CONTEXT_H
#define OS_MEMORY_CONTEXT_H

#include <stdint.h>

#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'

#include "cortex_m.h"

#ifndef OS_MEMORY_IN_INTERRUPT
#define OS_MEMORY_IN_INTERRUPT() (active_exception() != 0)
#endif

#elif defined(__riscv) && !defined(__unix__)

#include "interrupts.h"

/* Whether interrupts are off, as they are in a handler too. Needs machine mode. */
static inline uintptr_t get_masks(void)
{
    uintptr_t status;
    __asm__ volatile(WITH_CSR("csrr %0, mstatus") : "=r"(status));
    return ~status & MACHINE_INTERRUPTS_ON;
}

static inline void set_masks(uintptr_t masks)
{
    if (masks)
        (void)mask_interrupts();
    else
        restore_interrupts(MACHINE_INTERRUPTS_ON);
}

#else /* The masks of other cores are left to the kernel. */

static inline uintptr_t get_masks(void)
{
    return 0;
}

static inline void set_masks(uintptr_t masks)
{
    (void)masks;
}

#endif

#endif
