/**
 * @file
 * Blocks of one size. Allocate, deallocate, creation and reset are all O(1).
 *
 * A block costs one byte, with which every double free and stray pointer is caught.
 */
#ifndef OS_MEMORY_POOL_H
#define OS_MEMORY_POOL_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** An arena that holds exactly @p count blocks, if it is aligned to #OS_MEMORY_ALIGNMENT. */
#define OS_MEMORY_POOL_ARENA_BYTES(count, block_bytes)                                             \
    (OS_MEMORY_SIZE(count) * (OS_MEMORY_ROUND_UP((block_bytes) ? (block_bytes) : 1) + 1) +         \
     22 * sizeof(void *))

/**
 * A pool in @p arena, or NULL if that cannot hold its control data and one block.
 *
 * Any request up to @p block_bytes, rounded up to #OS_MEMORY_ALIGNMENT, takes one block. Blocks
 * start at the arena's first aligned byte, so a larger alignment is honoured if both the arena's
 * address and the block size are multiples of it.
 */
os_memory_t *os_memory_pool_create(void *arena, size_t bytes, size_t block_bytes);

#ifdef __cplusplus
}
#endif

#endif
