/**
 * @file
 * A bump arena: allocating moves a pointer, and memory comes back all at once.
 *
 * It keeps no sizes, so os_memory_usable_size() gives 0 and os_memory_reallocate() needs the old
 * size. Deallocating takes back the newest block, and leaves any other counted as allocated until a
 * rewind or a reset. A walk shows each run of blocks as one chunk.
 */
#ifndef OS_MEMORY_MONOTONIC_H
#define OS_MEMORY_MONOTONIC_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** An arena that serves @p count blocks of @p block_bytes, at any address. */
#define OS_MEMORY_MONOTONIC_ARENA_BYTES(count, block_bytes)                                        \
    (OS_MEMORY_SIZE(count) * OS_MEMORY_ROUND_UP((block_bytes) ? (block_bytes) : 1) +               \
     36 * sizeof(void *) + 2 * OS_MEMORY_ALIGNMENT)

/** A resource in @p arena, or NULL if that cannot hold its control data and one block. */
os_memory_t *os_memory_monotonic_create(void *arena, size_t bytes);

/**
 * Lets a full arena go on in buffers from @p upstream, each half as large again as the last.
 *
 * A rewind or a reset gives them back, and so does os_memory_destroy(). False, with nothing
 * changed, if @p memory is no monotonic resource or holds buffers already.
 */
bool os_memory_monotonic_set_upstream(os_memory_t *memory, os_memory_t *upstream);

/** A moment in the life of a monotonic resource. Its members are private. */
typedef struct {
    /** @cond PRIVATE */
    const void *top;
    size_t chunks;
    /** @endcond */
} os_memory_mark_t;

/** The present moment. Older blocks no longer grow in place, nor are they taken back. */
os_memory_mark_t os_memory_monotonic_mark(os_memory_t *memory);

/**
 * Frees every block that was allocated since @p mark.
 *
 * A mark that is not the resource's, or lies beyond what is now in use, is reported as misuse.
 */
void os_memory_monotonic_rewind(os_memory_t *memory, os_memory_mark_t mark);

#ifdef __cplusplus
}
#endif

#endif
