/* Masking all interrupts, as a lock. */
#include <os/memory/port.h>

#include "interrupts.h"

static uintptr_t acquire(void *context)
{
    (void)context;
    return mask_or_refuse();
}

static void release(void *context, uintptr_t state)
{
    (void)context;
    restore_interrupts(state);
}

const os_memory_lock_t os_memory_interrupt_mask = {acquire, release, NULL};
