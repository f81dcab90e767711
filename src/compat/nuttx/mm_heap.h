/* What NuttX's files share. A heap is a record, and then a TLSF with a tracker on it. */
#ifndef OS_MEMORY_NUTTX_MM_HEAP_H
#define OS_MEMORY_NUTTX_MM_HEAP_H

#include <nuttx/mm/mm.h>

#include "compat/foreign.h"
#include "free_store/free_store.h"

struct mm_heap_s {
    os_memory_t *memory; /* the top of its stack of adapters */
    os_memory_t *tlsf;
    size_t regions;
    void *ends[CONFIG_MM_REGIONS];
};

/* NULL until kmm_initialize(), and so the user heap. */
extern struct mm_heap_s *os_memory_nuttx_kernel_heap;

static inline os_memory_t *memory_of(const struct mm_heap_s *heap)
{
    return heap ? heap->memory : os_memory_get_default();
}

/* A tracker over a resource; or that resource, if there is to be none. */
os_memory_t *os_memory_nuttx_track(os_memory_t *memory);

/* Tells the listeners, if there are any, what a resource has left. True if it did. */
bool os_memory_nuttx_tell_pressure(os_memory_t *memory, size_t bytes, size_t alignment);

#endif
