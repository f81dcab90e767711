/* A pile of deferred blocks, linked through their first words, that any context may add to. */
#ifndef OS_MEMORY_PILE_H
#define OS_MEMORY_PILE_H

#include "watch.h"

typedef void *MAY_ALIAS pile_t;

static inline bool is_piled(pile_t *pile)
{
    return __atomic_load_n(pile, __ATOMIC_RELAXED);
}

static inline void *top_of_pile(pile_t *pile)
{
    return __atomic_load_n(pile, __ATOMIC_ACQUIRE);
}

ACCESSOR void *next_in_pile(const void *block)
{
    return *(const pile_t *)block;
}

/* As next_in_pile(), and cuts the link, so that a circle ends. */
ACCESSOR void *lift_from_pile(void *block)
{
    void *next = next_in_pile(block);
    *(pile_t *)block = NULL;
    return next;
}

#if __GCC_ATOMIC_POINTER_LOCK_FREE == 2

static inline bool swap_pile(pile_t *pile, void *expected, void *top)
{
    return __atomic_compare_exchange_n(pile, &expected, top, false, __ATOMIC_ACQ_REL,
                                       __ATOMIC_RELAXED);
}

#else /* Cortex-M0 and the smallest RISC-V cores have no atomic instructions. */

#include "port/interrupts.h"

static inline bool swap_pile(pile_t *pile, void *expected, void *top)
{
    uintptr_t mask = mask_interrupts();
    bool unchanged = *pile == expected;
    if (unchanged)
        *pile = top;
    restore_interrupts(mask);
    return unchanged;
}

#endif

ACCESSOR void add_to_pile(pile_t *pile, void *block)
{
    void *top;
    unwatch(block, sizeof top);
    do {
        top = __atomic_load_n(pile, __ATOMIC_RELAXED);
        *(pile_t *)block = top;
    } while (!swap_pile(pile, top, block));
}

/* Empties the pile, and returns what was its top. */
static inline void *take_pile(pile_t *pile)
{
    void *top;
    do
        top = __atomic_load_n(pile, __ATOMIC_RELAXED);
    while (!swap_pile(pile, top, NULL));
    return top;
}

#endif
