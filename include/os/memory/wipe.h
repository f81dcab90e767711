/**
 * @file
 * An adapter that clears what is freed, so that a secret does not outlive its block.
 *
 * It also clears what a reallocation leaves behind, and every block when it is reset. The stores
 * are volatile, so no compiler removes them. They are made under the lock, which is thus held for a
 * time that grows with the block. A deferred block is cleared when it is taken back.
 *
 * A block costs nothing more. The blocks, statistics, walk and reset are upstream's, so a wipe that
 * is made the default over an earlier one clears the older blocks too. It does not see those of
 * another adapter beside it, even on the same heap.
 */
#ifndef OS_MEMORY_WIPE_H
#define OS_MEMORY_WIPE_H

#include <os/memory/vtable.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Storage for a wipe. Its members are private. */
typedef struct {
    /** @cond PRIVATE */
    os_memory_adapter_t adapter;
    /** @endcond */
} os_memory_wipe_t;

/**
 * A wipe in @p storage, over @p upstream.
 *
 * NULL over `monotonic`, or a resource of yours, as those cannot vouch for a pointer and its size.
 * Put a limit with a quota of `SIZE_MAX` in between.
 */
os_memory_t *os_memory_wipe_create(os_memory_wipe_t *storage, os_memory_t *upstream);

#ifdef __cplusplus
}
#endif

#endif
