/* The C library's stdlib.h, with what NuttX adds to it for allocation. */
#pragma GCC system_header
#include_next <stdlib.h>

#ifndef OS_MEMORY_COMPAT_NUTTX_STDLIB_H
#define OS_MEMORY_COMPAT_NUTTX_STDLIB_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

void *zalloc(size_t size);

#ifndef __cplusplus /* where the C library declares them unasked */
void *memalign(size_t alignment, size_t size);
void *valloc(size_t size);
void *reallocarray(void *ptr, size_t n, size_t elem_size);
int posix_memalign(void **memptr, size_t alignment, size_t size);
#endif

#ifdef __cplusplus
}
#endif

#endif
