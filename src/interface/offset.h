/* Requests that align a byte inside the block, so that an adapter's header needs no padding. */
#ifndef OS_MEMORY_OFFSET_H
#define OS_MEMORY_OFFSET_H

#include "call.h"

/*
 * Whether a request that is not huge may have an offset, a multiple of GRANULE. The byte at that
 * offset in the block then has the alignment. An adapter's slot finds the offset in its struct, and
 * os_memory_upstream_allocate() passes on the one that it finds there.
 */
bool os_memory_takes_offsets(const os_memory_t *memory);

/* As os_memory_allocate_at(), at such an offset. NULL if the resource takes none. No handler runs.
 */
void *os_memory_allocate_offset(os_memory_t *memory, size_t bytes, size_t alignment, size_t offset,
                                const void *site);

/* As os_memory_call_allocate(), likewise. */
void *os_memory_call_allocate_offset(os_memory_t *memory, const request_t *request, size_t offset);

#endif
