/* See locked.c. */
#ifndef OS_MEMORY_LOCKED_H
#define OS_MEMORY_LOCKED_H

#include "resource.h"

extern const dispatch_t os_memory_locked_dispatch;

/* For a resource that has that dispatch, and needs sizes. */
void os_memory_locked_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment);

#endif
