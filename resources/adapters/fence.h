/* The private side of the fence. */
#ifndef OS_MEMORY_PRIVATE_FENCE_H
#define OS_MEMORY_PRIVATE_FENCE_H

#include <os/memory/fence.h>

/*
 * Frees a range that lies in a live block of a fence over a tagged heap, and touches none of the
 * block's other bytes. Those stay allocated, as a block on either side. False, with nothing
 * changed, if the range is too short or in no such block. The caller holds the fence's lock.
 */
bool os_memory_fence_free_range(os_memory_t *fence, void *start, size_t bytes);

#endif
