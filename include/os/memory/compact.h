/**
 * @file
 * The general heap that needs the least RAM for small blocks. Every call takes bounded time, unless
 * it is misuse.
 *
 * A block has no header: its size is rounded up to #OS_MEMORY_ALIGNMENT, and that is all. A bitmap
 * before the blocks, of two bits for each such granule, says where they start and end. So the heap
 * knows exactly which pointers are live blocks, and an overrun into a live neighbour damages no
 * bookkeeping. Free chunks do hold some, and free neighbours merge at once. The bitmap takes 3% of
 * the arena, so a heap of mostly large blocks is smaller as a `tlsf`.
 *
 * A freed block leaves no trace, so any aligned pointer into free memory is reported as a double
 * free.
 */
#ifndef OS_MEMORY_COMPACT_H
#define OS_MEMORY_COMPACT_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * An arena in which a fresh heap serves @p count blocks of @p block_bytes, at any address.
 *
 * A heap that has been in use needs more, as its free memory is scattered.
 */
#define OS_MEMORY_COMPACT_ARENA_BYTES(count, block_bytes)                                          \
    OS_MEMORY_COMPACT_ARENA_FOR((count)*OS_MEMORY_ROUND_UP((block_bytes) + !(block_bytes)))

/** @cond PRIVATE */
#define OS_MEMORY_COMPACT_ARENA_FOR(bytes)                                                         \
    ((bytes) + (bytes) / (4 * OS_MEMORY_ALIGNMENT) +                                               \
     sizeof(void *) * ((bytes) < 3000      ? 72                                                    \
                       : (bytes) < 1000000 ? 168                                                   \
                                           : 544))
/** @endcond */

/** A heap in @p arena, or NULL if that cannot hold its control data and one block. */
os_memory_t *os_memory_compact_create(void *arena, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
