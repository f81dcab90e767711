/* The private side of TLSF, for heaps that are built on it. */
#ifndef OS_MEMORY_PRIVATE_TLSF_H
#define OS_MEMORY_PRIVATE_TLSF_H

#include "bins.h"

typedef struct {
    heap_t heap;
    bins_t bins;
} tlsf_t;

/* With extra_bytes of zeros, for the caller's own use, after the tlsf_t or the region's record. */
tlsf_t *os_memory_tlsf_create_with(void *arena, size_t bytes, size_t extra_bytes, size_t most_bytes,
                                   const os_memory_vtable_t *vtable);
bool os_memory_tlsf_add_region_with(tlsf_t *tlsf, void *arena, size_t bytes, size_t extra_bytes);

/* The block of a chunk of just bytes, an inexact size, cut from a free chunk's end and not counted.
 */
void *os_memory_tlsf_cut_from_end(tlsf_t *tlsf, size_t bytes);

/* Its slots. */
void *os_memory_tlsf_allocate(os_memory_t *memory, size_t bytes, size_t alignment);
void os_memory_tlsf_deallocate(os_memory_t *memory, void *block);
size_t os_memory_tlsf_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes);
size_t os_memory_tlsf_grow_back(os_memory_t *memory, void *block, size_t alignment,
                                size_t new_bytes);
size_t os_memory_tlsf_largest_free(os_memory_t *memory);
bool os_memory_tlsf_check(os_memory_t *memory, size_t free_chunks);
bool os_memory_tlsf_check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk);
void os_memory_tlsf_reset(os_memory_t *memory);

#endif
