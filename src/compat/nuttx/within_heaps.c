/* Within NuttX: each version's calls that make a heap, and the default resource. */
#include "interface/dispatch.h"
#include "mm_heap.h"

#ifndef OS_MEMORY_COMPAT_NUTTX_NUTTX_MM_MM_H

/* The default resource is NuttX's user heap. */
os_memory_t *os_memory_create_first_default(void)
{
    if (!g_mmheap)
        return NULL;
    os_memory_configure(g_mmheap->memory, mode_of(g_mmheap->memory) | IN_SECTION);
    return g_mmheap->memory;
}

#ifdef KRN_HEAP /* which came with struct mm_heap_config_s, in NuttX 12.13 */

struct mm_heap_s *mm_initialize_heap(const struct mm_heap_config_s *config)
{
    return os_memory_nuttx_create(config->name, config->start, config->size);
}

#ifdef CONFIG_MM_HEAP_MEMPOOL
struct mm_heap_s *mm_initialize_pool(const struct mm_heap_config_s *config,
                                     const struct mempool_init_s *init)
{
    (void)init;
    return mm_initialize_heap(config);
}
#endif

#else

struct mm_heap_s *mm_initialize(const char *name, void *heapstart, size_t heapsize)
{
    return os_memory_nuttx_create(name, heapstart, heapsize);
}

#ifdef CONFIG_MM_HEAP_MEMPOOL
struct mm_heap_s *mm_initialize_pool(const char *name, void *heapstart, size_t heapsize,
                                     const struct mempool_init_s *init)
{
    (void)init;
    return mm_initialize(name, heapstart, heapsize);
}
#endif

#endif

#endif
