/**
 * @file
 * Pools for a few sizes in front of a TLSF heap, as os-memory-plan may propose.
 *
 * A request goes to the pool of its size, rounded up to #OS_MEMORY_ALIGNMENT, and to the heap if
 * there is none or that is full. This is a way to call several resources, and is no resource
 * itself.
 */
#ifndef OS_MEMORY_POOLS_H
#define OS_MEMORY_POOLS_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** How many pools there can be. */
#define OS_MEMORY_MOST_POOLS 4

/** One pool to make. */
typedef struct {
    size_t block_bytes; /**< The size that it serves. */
    size_t count;       /**< How many blocks it has. */
} os_memory_pool_plan_t;

/** The pools and the heap. */
typedef struct {
    os_memory_t *heap; /**< The TLSF heap. */
    size_t count;      /**< How many pools there are. */
    /** Each pool. */
    struct os_memory_sized_pool_s {
        os_memory_t *memory;       /**< Its resource. */
        size_t block_bytes;        /**< Its size, rounded up. */
    } pools[OS_MEMORY_MOST_POOLS]; /**< They lie in the arena in this order, before the heap. */
} os_memory_pools_t;

/** Lays out @p count pools, and a heap in the rest of @p arena. False if they do not fit. */
bool os_memory_pools_create(os_memory_pools_t *pools, void *arena, size_t bytes,
                            const os_memory_pool_plan_t *plans, size_t count);

/** As os_memory_allocate(). */
void *os_memory_pools_allocate(const os_memory_pools_t *pools, size_t bytes, size_t alignment);

/** As os_memory_deallocate(). */
void os_memory_pools_deallocate(const os_memory_pools_t *pools, void *block);

/** As os_memory_reallocate(). A block leaves its pool if it outgrows it, and never enters one. */
void *os_memory_pools_reallocate(const os_memory_pools_t *pools, void *block, size_t bytes,
                                 size_t alignment);

#ifdef __cplusplus
}
#endif

#endif
