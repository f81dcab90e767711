/* Starts and stops watching a resource, by giving it a vtable that wraps its own. */
#ifndef OS_MEMORY_SANITIZER_SLOTS_H
#define OS_MEMORY_SANITIZER_SLOTS_H

#include "watched.h"

/* The resource's locks are held in each of these. */

bool os_memory_is_watched(const os_memory_t *memory);

/* For a general heap, with no arena; or else for a resource that has no blocks. NULL if it fails.
 */
watched_t *os_memory_start_watch(os_memory_t *memory, extent_t arena);

/* The same for a pool, in the bytes that lender has given for it. */
size_t os_memory_bytes_to_watch_pool(os_memory_t *pool);
watched_t *os_memory_start_pool_watch(os_memory_t *pool, os_memory_t *lender, void *bytes);

/* Blocks that are in use stay so. */
void os_memory_stop_watch(os_memory_t *memory);

#endif
