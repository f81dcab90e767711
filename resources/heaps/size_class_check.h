/* The walk and check slots of a size-class heap. */
#ifndef OS_MEMORY_SIZE_CLASS_CHECK_H
#define OS_MEMORY_SIZE_CLASS_CHECK_H

#include <os/memory.h>

bool os_memory_size_class_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                               void *context);
bool os_memory_size_class_check(os_memory_t *memory, size_t free_chunks);
bool os_memory_size_class_check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk);

#endif
