/* The calls of the free store that are not inlined. C++ may include this. See free_store.h. */
#ifndef OS_MEMORY_STORE_CALLS_H
#define OS_MEMORY_STORE_CALLS_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Each site is the return address into the application. */
void *os_memory_store_allocate(size_t bytes, size_t alignment, const void *site);
void *os_memory_store_allocate_cleared(size_t count, size_t bytes, const void *site);
void *os_memory_store_reallocate(void *block, size_t bytes, const void *site);
void os_memory_store_deallocate(void *block, size_t bytes, size_t alignment, const void *site);
void os_memory_store_free(void *block, const void *site);
size_t os_memory_store_usable_size(const void *block);
os_memory_error_t os_memory_store_verify(const void *block);

#ifdef __cplusplus
}
#endif

#endif
