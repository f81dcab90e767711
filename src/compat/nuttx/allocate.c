/* NuttX's calls that allocate. Those for the user heap go through the free store. */
#include <errno.h>

#include "mm_heap.h"

#define KERNEL os_memory_nuttx_kernel_heap

static void *allocate(struct mm_heap_s *heap, size_t bytes, size_t alignment, const void *site)
{
    void *block = heap ? os_memory_allocate_at(heap->memory, bytes, alignment, site)
                       : os_memory_store_allocate(bytes, alignment, site);
    if (block)
        os_memory_nuttx_tell_pressure(memory_of(heap), bytes, alignment);
    return block;
}

static void *allocate_cleared(struct mm_heap_s *heap, size_t count, size_t bytes, const void *site)
{
    void *block = allocate(heap, multiply_sizes(count, bytes), 0, site);
    return block ? fill_bytes(block, 0, count * bytes) : NULL;
}

static void deallocate(struct mm_heap_s *heap, void *block, const void *site)
{
    if (heap)
        os_memory_deallocate_at(heap->memory, block, 0, 0, site);
    else
        os_memory_store_deallocate(block, 0, 0, site);
}

static void *reallocate(struct mm_heap_s *heap, void *block, size_t bytes, const void *site)
{
    if (!block)
        return allocate(heap, bytes, 0, site);
    if (bytes)
        return heap ? os_memory_reallocate_at(heap->memory, block, 0, bytes, 0, site)
                    : os_memory_store_reallocate(block, bytes, site);
    deallocate(heap, block, site);
    return NULL;
}

void *mm_malloc(struct mm_heap_s *heap, size_t size)
{
    return allocate(heap, size, 0, CALL_SITE);
}

void *mm_calloc(struct mm_heap_s *heap, size_t n, size_t elem_size)
{
    return allocate_cleared(heap, n, elem_size, CALL_SITE);
}

void *mm_zalloc(struct mm_heap_s *heap, size_t size)
{
    return allocate_cleared(heap, 1, size, CALL_SITE);
}

void *mm_realloc(struct mm_heap_s *heap, void *oldmem, size_t size)
{
    return reallocate(heap, oldmem, size, CALL_SITE);
}

void *mm_memalign(struct mm_heap_s *heap, size_t alignment, size_t size)
{
    return allocate(heap, size, alignment, CALL_SITE);
}

void mm_free(struct mm_heap_s *heap, void *mem)
{
    deallocate(heap, mem, CALL_SITE);
}

void *kmm_malloc(size_t size)
{
    return allocate(KERNEL, size, 0, CALL_SITE);
}

void *kmm_calloc(size_t n, size_t elem_size)
{
    return allocate_cleared(KERNEL, n, elem_size, CALL_SITE);
}

void *kmm_zalloc(size_t size)
{
    return allocate_cleared(KERNEL, 1, size, CALL_SITE);
}

void *kmm_realloc(void *oldmem, size_t newsize)
{
    return reallocate(KERNEL, oldmem, newsize, CALL_SITE);
}

void *kmm_memalign(size_t alignment, size_t size)
{
    return allocate(KERNEL, size, alignment, CALL_SITE);
}

void kmm_free(void *mem)
{
    deallocate(KERNEL, mem, CALL_SITE);
}

void mm_delayfree(struct mm_heap_s *heap, void *mem)
{
    os_memory_deallocate_deferred(heap ? heap->memory : NULL, mem);
}

void kmm_delayfree(void *mem)
{
    mm_delayfree(KERNEL, mem);
}

void umm_delayfree(void *mem)
{
    mm_delayfree(NULL, mem);
}

size_t mm_malloc_size(struct mm_heap_s *heap, void *mem)
{
    return heap ? os_memory_usable_size(heap->memory, mem) : os_memory_store_usable_size(mem);
}

size_t kmm_malloc_size(void *mem)
{
    return mm_malloc_size(KERNEL, mem);
}

/* These go with malloc and free, which are not ours under a sanitizer. */
size_t malloc_size(void *ptr)
{
    return malloc_usable_size(ptr);
}

void *zalloc(size_t size)
{
    void *block = HAS_OUR_MALLOC ? allocate_cleared(NULL, 1, size, CALL_SITE) : calloc(1, size);
    if (!block)
        errno = ENOMEM;
    return block;
}

int mallopt(int param, int value)
{
    (void)param, (void)value;
    return 1;
}
