/* What NuttX's drivers include to allocate. The kmm_ calls are in nuttx/mm/mm.h. */
#ifndef OS_MEMORY_COMPAT_NUTTX_NUTTX_KMALLOC_H
#define OS_MEMORY_COMPAT_NUTTX_NUTTX_KMALLOC_H

#include <nuttx/mm/mm.h>
#include <stdlib.h>

/* The user heap, as the kernel calls it. */
#define kumm_initialize(start, size) umm_initialize(start, size)
#define kumm_addregion(start, size) umm_addregion(start, size)
#define kumm_malloc(size) malloc(size)
#define kumm_calloc(n, elem_size) calloc(n, elem_size)
#define kumm_zalloc(size) zalloc(size)
#define kumm_realloc(oldmem, size) realloc(oldmem, size)
#define kumm_memalign(alignment, size) memalign(alignment, size)
#define kumm_free(mem) free(mem)
#define kumm_malloc_size(mem) malloc_size(mem)
#define kumm_mallinfo() mallinfo()

/* Every task group has the user heap. */
#define group_malloc(group, size) malloc(size)
#define group_zalloc(group, size) zalloc(size)
#define group_realloc(group, oldmem, size) realloc(oldmem, size)
#define group_free(group, mem) free(mem)

#endif
