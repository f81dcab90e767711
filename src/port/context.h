/* What a port for a kernel needs to know about its caller, on any core. */
#ifndef OS_MEMORY_CONTEXT_H
#define OS_MEMORY_CONTEXT_H

#include <stdint.h>

#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'

#include "cortex_m.h"

#ifndef OS_MEMORY_IN_INTERRUPT
#define OS_MEMORY_IN_INTERRUPT() (active_exception() != 0)
#endif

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
