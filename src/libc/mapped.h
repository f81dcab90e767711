/* What the malloc family needs of the heap that grows from mmap, on Linux. */
#ifndef OS_MEMORY_MAPPED_H
#define OS_MEMORY_MAPPED_H

#include <stddef.h>

/* Fills a block of any resource with zeros, and returns it. That heap's fresh pages stay fresh. */
void *os_memory_mapped_clear(void *block, size_t bytes);

#endif
