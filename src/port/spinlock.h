/*
 * What every lock between cores does: it masks this core's interrupts first, so that its holder is
 * never interrupted; it refuses an unprivileged thread, which cannot mask; and it nests.
 */
#ifndef OS_MEMORY_SPINLOCK_H
#define OS_MEMORY_SPINLOCK_H

#include <os/memory/port.h>

#include "interrupts.h"

#ifdef CAN_MASK_INTERRUPTS

/* In a state, beside the interrupt mask, which never has this bit. */
enum { WAS_INSIDE = 2 };

/* take() waits for the other cores. It returns false at once if this core is inside already. */
static inline OS_MEMORY_ALWAYS_INLINE uintptr_t mask_and_take(bool (*take)(void))
{
    uintptr_t mask = mask_interrupts();
    if (!has_masked_interrupts())
        return OS_MEMORY_LOCK_REFUSED;
    return take() ? mask : mask | WAS_INSIDE;
}

/* An inner call found the interrupts masked already, so it has nothing to undo. */
static inline OS_MEMORY_ALWAYS_INLINE void give_and_unmask(void (*give)(void), uintptr_t state)
{
    if (state & WAS_INSIDE)
        return;
    give();
    restore_interrupts(state);
}

#endif

/* The two functions of os_memory_spinlock. */
uintptr_t os_memory_spinlock_acquire(void *context);
void os_memory_spinlock_release(void *context, uintptr_t state);

#endif
