/**
 * @file
 * An adapter that catches overruns for a few bytes a block.
 *
 * The bytes from a block's end to the end of its chunk, at least four, hold a pattern. That is
 * checked when the block is freed or resized, and by os_memory_check(). It has no blocks of its
 * own: its statistics, walk and reset are upstream's, so nothing else may allocate there.
 *
 * It may be made the default over an earlier one that has blocks. `free` and os_memory_check() tell
 * those from its own, but os_memory_check_step() passes a broken fence until they are all freed.
 */
#ifndef OS_MEMORY_FENCE_H
#define OS_MEMORY_FENCE_H

#include <os/memory/vtable.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Storage for a fence. Its members are private. */
typedef struct {
    /** @cond PRIVATE */
    os_memory_t memory;
    void *words[8];
    /** @endcond */
} os_memory_fence_t;

/** A fence in @p storage, over a built-in general heap, such as `tlsf`; NULL over any other. */
os_memory_t *os_memory_fence_create(os_memory_fence_t *storage, os_memory_t *upstream);

#ifdef __cplusplus
}
#endif

#endif
