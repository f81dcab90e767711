/* The steps of the calls that allocate. Those for a NULL heap go through the free store. */
#ifndef OS_MEMORY_NUTTX_MM_ALLOCATE_H
#define OS_MEMORY_NUTTX_MM_ALLOCATE_H

#include "interface/short_way.h"
#include "mm_heap.h"

HOT void *allocate(struct mm_heap_s *heap, size_t bytes, const void *site)
{
    void *block = likely(heap) ? allocate_shared(heap->memory, bytes, site)
                               : os_memory_store_allocate(bytes, 0, site);
    if (likely(block))
        AFTER_ALLOCATING(memory_of(heap));
    return block;
}

HOT void deallocate(struct mm_heap_s *heap, void *block, const void *site)
{
    if (unlikely(!heap))
        os_memory_store_free(block, site);
    else if (IS_SWITCHING_TASKS())
        os_memory_deallocate_deferred(heap->memory, block);
    else if (unlikely(!try_deallocate_shared(heap->memory, block)))
        os_memory_deallocate_at(heap->memory, block, 0, 0, site);
}

void *os_memory_nuttx_allocate_cleared(struct mm_heap_s *heap, size_t bytes, const void *site);
void *os_memory_nuttx_allocate_aligned(struct mm_heap_s *heap, size_t alignment, size_t bytes,
                                       const void *site);
void *os_memory_nuttx_reallocate(struct mm_heap_s *heap, void *block, size_t bytes,
                                 const void *site);

#endif
