/* Masking all interrupts, as a lock. */
#include <os/memory/port.h>

#include "interrupts.h"

static uintptr_t acquire(void *context)
{
    (void)context;
    uintptr_t state = mask_interrupts();
    return has_masked_interrupts() ? state : OS_MEMORY_LOCK_REFUSED;
}

static void release(void *context, uintptr_t state)
{
    (void)context;
    restore_interrupts(state);
}

const os_memory_lock_t os_memory_interrupt_mask = {acquire, release, NULL};
