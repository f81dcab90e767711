/* The manager's calls that allocate. */
#include "mm_allocate.h"

void *os_memory_nuttx_allocate_cleared(struct mm_heap_s *heap, size_t bytes, const void *site)
{
    void *block = allocate(heap, bytes, site);
    return block ? fill_bytes(block, 0, bytes) : NULL;
}

void *os_memory_nuttx_allocate_aligned(struct mm_heap_s *heap, size_t alignment, size_t bytes,
                                       const void *site)
{
    void *block = heap ? os_memory_allocate_at(heap->memory, bytes, alignment, site)
                       : os_memory_store_allocate(bytes, alignment, site);
    if (block)
        AFTER_ALLOCATING(memory_of(heap));
    return block;
}

void *os_memory_nuttx_reallocate(struct mm_heap_s *heap, void *block, size_t bytes,
                                 const void *site)
{
    if (!block)
        return allocate(heap, bytes, site);
    if (!bytes && RESIZING_TO_ZERO_FREES) {
        deallocate(heap, block, site);
        return NULL;
    }
    block = heap ? os_memory_reallocate_at(heap->memory, block, 0, bytes, 0, site)
                 : os_memory_store_reallocate(block, bytes, site);
    if (block)
        AFTER_ALLOCATING(memory_of(heap));
    return block;
}

void *mm_malloc(struct mm_heap_s *heap, size_t size)
{
    return allocate(heap, size, CALL_SITE);
}

void *mm_calloc(struct mm_heap_s *heap, size_t n, size_t elem_size)
{
    return os_memory_nuttx_allocate_cleared(heap, multiply_sizes(n, elem_size), CALL_SITE);
}

void *mm_zalloc(struct mm_heap_s *heap, size_t size)
{
    return os_memory_nuttx_allocate_cleared(heap, size, CALL_SITE);
}

void *mm_realloc(struct mm_heap_s *heap, void *oldmem, size_t size)
{
    return os_memory_nuttx_reallocate(heap, oldmem, size, CALL_SITE);
}

void *mm_memalign(struct mm_heap_s *heap, size_t alignment, size_t size)
{
    return os_memory_nuttx_allocate_aligned(heap, alignment, size, CALL_SITE);
}

void mm_free(struct mm_heap_s *heap, void *mem)
{
    deallocate(heap, mem, CALL_SITE);
}

size_t mm_malloc_size(struct mm_heap_s *heap, void *mem)
{
    return heap ? os_memory_usable_size(heap->memory, mem) : os_memory_store_usable_size(mem);
}
