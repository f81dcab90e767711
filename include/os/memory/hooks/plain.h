/**
 * @file
 * For libraries whose hooks take no context: `malloc`, `calloc`, `realloc` and `free` over one
 * resource.
 */
#ifndef OS_MEMORY_HOOKS_PLAIN_H
#define OS_MEMORY_HOOKS_PLAIN_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Defines `NAME_resource`, and `NAME_allocate`, `NAME_allocate_cleared`, `NAME_reallocate` and
 * `NAME_deallocate`, which use it. All are static, so each source file has its own.
 */
#define OS_MEMORY_PLAIN_HOOKS(NAME)                                                                \
    static os_memory_t *NAME##_resource;                                                           \
    static inline void *NAME##_allocate(size_t bytes)                                              \
    {                                                                                              \
        return os_memory_allocate(NAME##_resource, bytes, 0);                                      \
    }                                                                                              \
    static inline void *NAME##_allocate_cleared(size_t count, size_t bytes)                        \
    {                                                                                              \
        return os_memory_allocate_cleared(NAME##_resource, count, bytes, 0);                       \
    }                                                                                              \
    static inline void *NAME##_reallocate(void *block, size_t bytes)                               \
    {                                                                                              \
        return os_memory_reallocate(NAME##_resource, block, 0, bytes, 0);                          \
    }                                                                                              \
    static inline void NAME##_deallocate(void *block)                                              \
    {                                                                                              \
        os_memory_deallocate(NAME##_resource, block, 0, 0);                                        \
    }

#ifdef __cplusplus
}
#endif

#endif
