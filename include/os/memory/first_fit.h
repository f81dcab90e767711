/**
 * @file
 * A general heap with the least code and control data: address-ordered first fit.
 *
 * A block costs one word, and a chunk is at least twice #OS_MEMORY_ALIGNMENT. Calls search the free
 * chunks, so their time is not bounded.
 */
#ifndef OS_MEMORY_FIRST_FIT_H
#define OS_MEMORY_FIRST_FIT_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * An arena in which a fresh heap serves @p count blocks of @p block_bytes, at any address.
 *
 * A heap that has been in use needs more, as its free memory is scattered.
 */
#define OS_MEMORY_FIRST_FIT_ARENA_BYTES(count, block_bytes)                                        \
    (OS_MEMORY_HEAP_CHUNKS_BYTES(count, block_bytes) + 24 * sizeof(void *) +                       \
     2 * OS_MEMORY_ALIGNMENT)

/** A heap in @p arena, or NULL if that cannot hold its control data and one block. */
os_memory_t *os_memory_first_fit_create(void *arena, size_t bytes);

/** The same heap, but a request at the default alignment takes the smallest chunk that fits. */
os_memory_t *os_memory_best_fit_create(void *arena, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
