/*
 * A list of deferred blocks, linked through their first words. Any context may add to it, and only
 * the holder of a lock takes from it.
 */
#ifndef OS_MEMORY_DEFERRED_H
#define OS_MEMORY_DEFERRED_H

#include "sanitizer.h"

typedef void *MAY_ALIAS deferred_t;

/* A chip that needs a hardware lock may have atomic instructions that see only their own core. */
#if defined(OS_MEMORY_COMPARE_EXCHANGE) && !defined(OS_MEMORY_HARDWARE_LOCK)

static inline void *first_deferred(deferred_t *list)
{
    return OS_MEMORY_LOAD_ACQUIRE(*list);
}

static inline bool replace_first_deferred(deferred_t *list, void *expected, void *first)
{
    return OS_MEMORY_COMPARE_EXCHANGE(*list, expected, first);
}

#else /* Cortex-M0, ARM9 and the smallest RISC-V and Xtensa cores have no atomic instructions. */

#include <os/memory/port.h>

#include "port/spinlock.h"

#if defined(CAN_MASK_INTERRUPTS) && !defined(OS_MEMORY_PORT_PICO) &&                               \
    !defined(OS_MEMORY_HARDWARE_LOCK)

#define keep_others_out mask_interrupts
#define let_others_in restore_interrupts

#else /* Only a lock can keep the others out. If it cannot, nothing is safe. */

#ifdef OS_MEMORY_HARDWARE_LOCK
#define try_to_keep_others_out() os_memory_spinlock_acquire(NULL)
#define let_others_in(state) os_memory_spinlock_release(NULL, state)
#else
#define try_to_keep_others_out os_memory_port_enter
#define let_others_in os_memory_port_leave
#endif

static inline uintptr_t keep_others_out(void)
{
    uintptr_t state = try_to_keep_others_out();
    if (state == OS_MEMORY_LOCK_REFUSED)
        OS_MEMORY_TRAP();
    return state;
}

#endif

static inline void *first_deferred(deferred_t *list)
{
    return load_word(*list);
}

static inline bool replace_first_deferred(deferred_t *list, void *expected, void *first)
{
    uintptr_t state = keep_others_out();
    bool unchanged = *list == expected;
    if (unchanged)
        *list = first;
    let_others_in(state);
    return unchanged;
}

#endif

ACCESSOR void *next_deferred(const void *block)
{
    return *(const deferred_t *)block;
}

ACCESSOR void add_deferred(deferred_t *list, void *block)
{
    unwatch(block, sizeof(deferred_t));
    do
        *(deferred_t *)block = load_word(*list);
    while (!replace_first_deferred(list, next_deferred(block), block));
}

/*
 * Takes out the first block, unless another has become the first. A block that was deferred twice
 * has made the list a circle, and comes again. If it is not live, the rest of the list is lost.
 */
ACCESSOR bool remove_deferred(deferred_t *list, void *block, bool is_live)
{
    if (!replace_first_deferred(list, block, is_live ? next_deferred(block) : NULL))
        return false;
    if (is_live)
        *(deferred_t *)block = NULL; /* so that a circle ends */
    return true;
}

#endif
