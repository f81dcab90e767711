/* The calls of the malloc family that one C library or another does not declare. */
#ifndef OS_MEMORY_UNDECLARED_H
#define OS_MEMORY_UNDECLARED_H

#include <stddef.h>

/* NOLINTBEGIN(readability-redundant-declaration) */
void cfree(void *block);
void free_sized(void *block, size_t bytes);
void free_aligned_sized(void *block, size_t alignment, size_t bytes);
void *pvalloc(size_t bytes);
void malloc_stats(void);
int malloc_trim(size_t pad);
int mallopt(int parameter, int value);
/* NOLINTEND(readability-redundant-declaration) */

#endif
