/**
 * @file
 * `os-memory-sanitizer`: stops firmware at the instruction that overruns a block or uses a freed
 * one.
 *
 * Linking the part is all that `malloc` and `new` need. The calls here are for other resources.
 */
#ifndef OS_MEMORY_SANITIZER_PUBLIC_H
#define OS_MEMORY_SANITIZER_PUBLIC_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Watches a heap, a pool or a monotonic arena from now on; for an adapter, the one under it.
 *
 * Call it before the resource is shared. A heap or a pool may have blocks in use, and a monotonic
 * arena may not. The shadow, an eighth of the resource's bytes, comes out of the resource. A pool
 * keeps all its blocks, and takes its shadow from the heap of `malloc`. End the resource with
 * os_memory_destroy() before its arena holds anything else.
 *
 * False, with nothing watched, if there is no room for the shadow, or if 16 arenas and regions are
 * watched already. False too for a set of regions, whose heaps each take a call, for a monotonic
 * arena that has an upstream, and for a resource of your own.
 */
bool os_memory_sanitize(os_memory_t *memory);

/**
 * The same for a resource of your own, which has no blocks in use and has no upstream.
 *
 * It cuts its blocks from the @p bytes at @p start. The resource's struct must lie outside those.
 */
bool os_memory_sanitize_arena(os_memory_t *memory, void *start, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
