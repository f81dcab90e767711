/**
 * @file
 * The fastest general heap: small blocks have no header.
 *
 * They live in pages of one size, cut from a TLSF heap that also serves larger requests. Every call
 * takes bounded time. It pays off in a large heap where most blocks are small.
 */
#ifndef OS_MEMORY_SIZE_CLASS_H
#define OS_MEMORY_SIZE_CLASS_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * An arena in which a fresh heap serves @p count blocks of @p block_bytes, at any address.
 *
 * A heap that has been in use needs more, as its free memory is scattered.
 */
#define OS_MEMORY_SIZE_CLASS_ARENA_BYTES(count, block_bytes)                                       \
    (OS_MEMORY_HEAP_CHUNKS_BYTES(count, block_bytes) / 8 * 9 + 512 * OS_MEMORY_ALIGNMENT)

/**
 * A heap in @p arena, or NULL if that cannot hold its control data and one block.
 *
 * Creating it, resetting it and adding a region clear one byte for every 32 granules.
 */
os_memory_t *os_memory_size_class_create(void *arena, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
