/* What NuttX's drivers include to allocate. The kmm_ calls are in nuttx/mm/mm.h. */
#ifndef OS_MEMORY_COMPAT_NUTTX_NUTTX_KMALLOC_H
#define OS_MEMORY_COMPAT_NUTTX_NUTTX_KMALLOC_H

#include <nuttx/mm/mm.h>
#include <stdlib.h>

/* The user heap, as the kernel calls it. */
#define kumm_initialize umm_initialize
#define kumm_addregion umm_addregion
#define kumm_malloc malloc
#define kumm_calloc calloc
#define kumm_zalloc zalloc
#define kumm_realloc realloc
#define kumm_memalign memalign
#define kumm_free free
#define kumm_malloc_size malloc_size
#define kumm_mallinfo mallinfo

/* Every task group has the user heap. */
#define group_malloc(group, size) malloc(size)
#define group_zalloc(group, size) zalloc(size)
#define group_realloc(group, block, size) realloc(block, size)
#define group_free(group, block) free(block)

#endif
