/*
 * What NuttX's files share. A heap is a record, a tracker if it has one, and then a TLSF.
 *
 * The files named mm_* are a memory manager. Compiled against NuttX's own nuttx/mm/mm.h, they run
 * under NuttX's malloc, kmm_* and umm_*. Compiled against this library's, they run under forms.c
 * and task_forms.c. All that differs is in within_nuttx.h and without_nuttx.h.
 */
#ifndef OS_MEMORY_NUTTX_MM_HEAP_H
#define OS_MEMORY_NUTTX_MM_HEAP_H

#include <nuttx/mm/mm.h>

#include "compat/foreign.h"
#include "free_store/free_store.h"

#ifdef OS_MEMORY_COMPAT_NUTTX_NUTTX_MM_MM_H
#include "without_nuttx.h"
#else
#include "within_nuttx.h"
#endif

struct mm_heap_s {
    os_memory_t *memory; /* the top of its stack of adapters */
    os_memory_t *tlsf;
    size_t regions;
    void *ends[CONFIG_MM_REGIONS];
#ifdef HAS_MEMINFO
    struct procfs_meminfo_entry_s meminfo;
#endif
};

/* What each form of mm_initialize() does. */
struct mm_heap_s *os_memory_nuttx_create(const char *name, void *start, size_t bytes);

static inline os_memory_t *memory_of(const struct mm_heap_s *heap)
{
    return heap ? heap->memory : os_memory_get_default();
}

#endif
