/* The manager's calls on the kernel heap and the user heap, and others that NuttX would supply. */
#include <errno.h>

#include "mm_allocate.h"

struct mm_heap_s *mm_initialize(const char *name, void *heapstart, size_t heapsize)
{
    return os_memory_nuttx_create(name, heapstart, heapsize);
}

struct mm_heap_s *mm_initialize_heap(const struct mm_heap_config_s *config)
{
    return os_memory_nuttx_create(config->name, config->start, config->size);
}

struct mm_heap_s *mm_initialize_pool(const struct mm_heap_config_s *config,
                                     const struct mempool_init_s *init)
{
    (void)init;
    return mm_initialize_heap(config);
}

static struct mm_heap_s *initialize_or_raise(const char *name, void *start, size_t bytes)
{
    struct mm_heap_s *heap = mm_initialize(name, start, bytes);
    if (!heap)
        os_memory_raise(NULL, OS_MEMORY_ERROR_BAD_REGION, start);
    return heap;
}

void kmm_initialize(void *heap_start, size_t heap_size)
{
    g_kmmheap = initialize_or_raise("Kmem", heap_start, heap_size);
}

void umm_initialize(void *heap_start, size_t heap_size)
{
    if ((g_mmheap = initialize_or_raise("Umem", heap_start, heap_size)))
        os_memory_foreign_take_over(g_mmheap->memory);
}

void kmm_addregion(void *heapstart, size_t heapsize)
{
    mm_addregion(g_kmmheap, heapstart, heapsize);
}

void kmm_extend(void *mem, size_t size, int region)
{
    mm_extend(g_kmmheap, mem, size, region);
}

void *kmm_brkaddr(int region)
{
    return mm_brkaddr(g_kmmheap, region);
}

bool kmm_heapmember(void *mem)
{
    return mm_heapmember(g_kmmheap, mem);
}

void umm_addregion(void *heapstart, size_t heapsize)
{
    mm_addregion(NULL, heapstart, heapsize);
}

void umm_extend(void *mem, size_t size, int region)
{
    mm_extend(NULL, mem, size, region);
}

void *umm_brkaddr(int region)
{
    return mm_brkaddr(NULL, region);
}

bool umm_heapmember(void *mem)
{
    return mm_heapmember(NULL, mem);
}

void *kmm_malloc(size_t size)
{
    return allocate(g_kmmheap, size, CALL_SITE);
}

void *kmm_calloc(size_t n, size_t elem_size)
{
    return os_memory_nuttx_allocate_cleared(g_kmmheap, multiply_sizes(n, elem_size), CALL_SITE);
}

void *kmm_zalloc(size_t size)
{
    return os_memory_nuttx_allocate_cleared(g_kmmheap, size, CALL_SITE);
}

void *kmm_realloc(void *oldmem, size_t newsize)
{
    return os_memory_nuttx_reallocate(g_kmmheap, oldmem, newsize, CALL_SITE);
}

void *kmm_memalign(size_t alignment, size_t size)
{
    return os_memory_nuttx_allocate_aligned(g_kmmheap, alignment, size, CALL_SITE);
}

void kmm_free(void *mem)
{
    deallocate(g_kmmheap, mem, CALL_SITE);
}

size_t kmm_malloc_size(void *mem)
{
    return mm_malloc_size(g_kmmheap, mem);
}

void mm_delayfree(struct mm_heap_s *heap, void *mem)
{
    os_memory_deallocate_deferred(heap ? heap->memory : NULL, mem);
}

void kmm_delayfree(void *mem)
{
    mm_delayfree(g_kmmheap, mem);
}

void umm_delayfree(void *mem)
{
    mm_delayfree(NULL, mem);
}

struct mallinfo kmm_mallinfo(void)
{
    return mm_mallinfo(g_kmmheap);
}

struct mallinfo mallinfo(void)
{
    return mm_mallinfo(NULL);
}

void kmm_checkcorruption(void)
{
    mm_checkcorruption(g_kmmheap);
}

void umm_checkcorruption(void)
{
    mm_checkcorruption(NULL);
}

/* These go with malloc and free, which are not ours under a sanitizer. */
size_t malloc_size(void *ptr)
{
    return malloc_usable_size(ptr);
}

void *zalloc(size_t size)
{
    void *block =
        HAS_OUR_MALLOC ? os_memory_nuttx_allocate_cleared(NULL, size, CALL_SITE) : calloc(1, size);
    if (!block)
        errno = ENOMEM;
    return block;
}

int mallopt(int param, int value)
{
    (void)param, (void)value;
    return 1;
}
