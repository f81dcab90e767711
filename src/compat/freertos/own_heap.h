/*
 * What heap.c stands on when the kernel has a heap of its own: in the application's ucHeap, or in
 * RAM that the MPU keeps from unprivileged tasks. shared_heap.h has the same calls.
 */
#ifndef OS_MEMORY_FREERTOS_OWN_HEAP_H
#define OS_MEMORY_FREERTOS_OWN_HEAP_H

#include <os/memory/null.h>

#include "interface/lock.h"
#include "kernel.h"
#include "port/context.h"

#ifdef IS_APPLICATION_ALLOCATED
extern uint8_t ucHeap[configTOTAL_HEAP_SIZE];
#elif defined(configTOTAL_HEAP_SIZE)
PRIVILEGED_DATA static uint8_t ucHeap[configTOTAL_HEAP_SIZE];
#endif

PRIVILEGED_DATA static os_memory_t *own_heap;

#ifdef IS_PRIVILEGED /* Unprivileged tasks must not be able to hold this lock. */

static inline uintptr_t own_enter(void)
{
#ifdef OS_MEMORY_IN_INTERRUPT
    if (OS_MEMORY_IN_INTERRUPT())
        return OS_MEMORY_LOCK_REFUSED;
#endif
    vTaskSuspendAll();
    return 0;
}

static inline void own_leave(uintptr_t state)
{
    (void)state;
    (void)xTaskResumeAll();
}

#else
#define own_enter os_memory_port_enter
#define own_leave os_memory_port_leave
#endif

static uintptr_t acquire_heap(void *context)
{
    (void)context;
    return own_enter();
}

static void release_heap(void *context, uintptr_t state)
{
    (void)context;
    own_leave(state);
}

static inline os_memory_t *own_peek(void)
{
    return load_word(own_heap);
}

static bool own_found_in(void *arena, size_t bytes)
{
    static const os_memory_lock_t lock = {acquire_heap, release_heap, NULL};
    os_memory_t *heap = own_heap ? NULL : os_memory_create_first_heap(arena, bytes);
    if (heap) {
        os_memory_set_lock(heap, &lock);
        store_word(own_heap, heap);
    }
    return heap;
}

/* The heap, which is made if this is its first use. Its lock is held. */
INLINED os_memory_t *held_heap(void)
{
#ifdef configTOTAL_HEAP_SIZE
    if (unlikely(!own_heap))
        own_found_in(ucHeap, sizeof ucHeap);
#endif
    return own_heap;
}

INLINED bool enter_or_report(uintptr_t *state, const void *block)
{
    *state = own_enter();
    if (unlikely(*state == OS_MEMORY_LOCK_REFUSED))
        os_memory_raise(own_peek(), OS_MEMORY_ERROR_IN_INTERRUPT, block);
    return *state != OS_MEMORY_LOCK_REFUSED;
}

static inline os_memory_t *own_get(void)
{
    uintptr_t state;
    os_memory_t *heap = NULL;
    if (enter_or_report(&state, NULL)) {
        heap = held_heap();
        own_leave(state);
    }
    return heap ? heap : os_memory_get_null();
}

static inline size_t own_usable_bytes(const void *block)
{
    return os_memory_usable_size(own_get(), block);
}

INLINED void *own_take_block(tally_t *tally, size_t bytes, const void *site)
{
    uintptr_t state;
    (void)site;
    if (!enter_or_report(&state, NULL))
        return NULL;
    os_memory_t *heap = held_heap();
    void *block = heap ? heap->vtable->allocate(heap, bytes, portBYTE_ALIGNMENT) : NULL;
    if (block)
        store_word(tally->allocations, tally->allocations + 1);
    own_leave(state);
    return block;
}

INLINED void own_give_block_back(tally_t *tally, void *block, const void *site)
{
    uintptr_t state;
    (void)site;
    if (!enter_or_report(&state, block))
        return;
    os_memory_t *heap = own_heap;
    uintptr_t error = OS_MEMORY_ERROR_FOREIGN_POINTER;
    if (likely(heap)) {
        call_deallocate_slot(heap, block, 0, 0);
        error = take_error(heap);
    }
    if (likely(!error))
        store_word(tally->deallocations, tally->deallocations + 1);
    own_leave(state);
    if (unlikely(error))
        os_memory_raise(heap, (os_memory_error_t)error, block);
}

static inline void own_empty(const tally_t *tally)
{
    (void)tally;
    store_word(own_heap, NULL);
}

#endif
