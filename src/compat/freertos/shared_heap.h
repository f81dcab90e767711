/* What heap.c stands on when the kernel shares the heap of malloc. own_heap.h has the same calls.
 */
#ifndef OS_MEMORY_FREERTOS_SHARED_HEAP_H
#define OS_MEMORY_FREERTOS_SHARED_HEAP_H

#include "free_store/bare_metal/growing_heap.h"
#include "free_store/free_store.h"
#include "kernel.h"

#define shared_enter os_memory_port_enter
#define shared_leave os_memory_port_leave
#define shared_get os_memory_get_default
#define shared_usable_bytes os_memory_store_usable_size

/* The heap if there is one yet. Any context may ask. */
static inline os_memory_t *shared_peek(void)
{
    return load_word(os_memory_store.memory);
}

/* In an interrupt that the port refuses, the call itself has failed, and is not counted. */
ASIDE void count_call(size_t *calls)
{
    uintptr_t state = shared_enter();
    if (state != OS_MEMORY_LOCK_REFUSED) {
        store_word(*calls, *calls + 1);
        shared_leave(state);
    }
}

ASIDE void *take_block_held(tally_t *tally, size_t bytes, uintptr_t state)
{
    void *block = os_memory_store_allocate_held(bytes, portBYTE_ALIGNMENT, state);
    if (block)
        count_call(&tally->allocations);
    return block;
}

ASIDE void give_block_back_held(tally_t *tally, void *block, uintptr_t state)
{
    bool is_misuse = os_memory_store.owner && !os_memory_store.swapped; /* The one heap said no. */
    os_memory_store_deallocate_held(block, state);
    if (!is_misuse)
        count_call(&tally->deallocations);
}

INLINED void *shared_take_block(tally_t *tally, size_t bytes, const void *site)
{
    uintptr_t state = shared_enter();
    void *block = try_allocate(bytes, portBYTE_ALIGNMENT, site, state);
    if (unlikely(!block))
        return take_block_held(tally, bytes, state);
    store_word(tally->allocations, tally->allocations + 1);
    shared_leave(state);
    return block;
}

INLINED void shared_give_block_back(tally_t *tally, void *block, const void *site)
{
    uintptr_t state = shared_enter();
    if (likely(try_deallocate(block, site, state))) {
        store_word(tally->deallocations, tally->deallocations + 1);
        shared_leave(state);
    } else {
        give_block_back_held(tally, block, state);
    }
}

/* Makes the heap in an arena, unless there is one already. Its lock is held. */
static inline bool shared_found_in(void *arena, size_t bytes)
{
    os_memory_t *heap = shared_peek() ? NULL : os_memory_create_first_heap(arena, bytes);
    if (heap)
        os_memory_store_begin(heap);
    return heap;
}

/* An early malloc, such as stdio's, may have begun the heap in RAM that is now named as a region.
 */
static inline bool add_around_heap(os_memory_t *heap, uintptr_t start, uintptr_t end)
{
    if (!has_trait(heap, GROWS) || end <= (uintptr_t)heap || start >= end_of_arena(heap))
        return false;
    if (end > end_of_arena(heap))
        os_memory_add_region(heap, (void *)end_of_arena(heap), end - end_of_arena(heap));
    if (start < (uintptr_t)heap)
        os_memory_add_region(heap, (void *)start, (uintptr_t)heap - start);
    return true;
}

/* Frees the kernel's blocks, unless that would free some of malloc's. */
static inline void shared_empty(const tally_t *tally)
{
    os_memory_t *heap = shared_peek();
    if (!heap)
        return;
    if (!os_memory_store.swapped &&
        heap->allocated_chunks == tally->allocations - tally->deallocations)
        os_memory_reset(heap);
    os_memory_reset_peak(heap);
}

#endif
