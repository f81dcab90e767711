/**
 * @file
 * A general heap in which every call takes bounded time: segregated fit, after TLSF. Its
 * bins are exact for small sizes, and a power of two wide above them.
 *
 * A block costs one word, and a chunk is at least twice #OS_MEMORY_ALIGNMENT. Free neighbours merge
 * at once.
 */
#ifndef OS_MEMORY_TLSF_H
#define OS_MEMORY_TLSF_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * An arena in which a fresh heap serves @p count blocks of @p block_bytes, at any address.
 *
 * A heap that has been in use needs more, as its free memory is scattered.
 */
#define OS_MEMORY_TLSF_ARENA_BYTES(count, block_bytes)                                             \
    (OS_MEMORY_HEAP_CHUNKS_BYTES(count, block_bytes) +                                             \
     sizeof(void *) * (OS_MEMORY_HEAP_CHUNKS_BYTES(count, block_bytes) < 3000      ? 64            \
                       : OS_MEMORY_HEAP_CHUNKS_BYTES(count, block_bytes) < 1000000 ? 160           \
                                                                                   : 512))

/**
 * A heap in @p arena, or NULL if that cannot hold its control data and one block.
 *
 * Control data grows with the logarithm of the arena's size.
 */
os_memory_t *os_memory_tlsf_create(void *arena, size_t bytes);

/** The same, with bins for os_memory_move_end() to lengthen the arena to @p most_bytes. */
os_memory_t *os_memory_tlsf_create_growing(void *arena, size_t bytes, size_t most_bytes);

#ifdef __cplusplus
}
#endif

#endif
