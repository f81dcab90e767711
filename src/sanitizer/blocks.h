/* The slots of a watched resource that work on one block: see watched.h. */
#ifndef OS_MEMORY_SANITIZER_BLOCKS_H
#define OS_MEMORY_SANITIZER_BLOCKS_H

#include "watched.h"

void *os_memory_watched_allocate(os_memory_t *memory, size_t bytes, size_t alignment);
void os_memory_watched_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment);
void os_memory_watched_deallocate_unsized(os_memory_t *memory, void *block);
size_t os_memory_watched_resize(os_memory_t *memory, void *block, size_t old_bytes,
                                size_t new_bytes);
size_t os_memory_watched_usable_size(os_memory_t *memory, const void *block);

#endif
