/**
 * @file
 * Any allocator as a full resource.
 *
 * The wrapper keeps a record of five words before each block. So the allocator is always told a
 * block's size, and the resource knows its blocks, counts them, catches misuse and can be reset.
 * It has no total: its total, free and largest free bytes are 0.
 */
#ifndef OS_MEMORY_WRAPPER_H
#define OS_MEMORY_WRAPPER_H

#include <os/memory/vtable.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The allocator to wrap. */
typedef struct {
    /** Memory that is aligned for a pointer at least, or NULL. */
    void *(*allocate)(void *context, size_t bytes);
    /** Gives it back; @p bytes is what was asked for. */
    void (*deallocate)(void *context, void *memory, size_t bytes);
    /** Is passed to both. */
    void *context;
} os_memory_allocator_t;

/** Storage for a wrapper. Its members are private. */
typedef struct {
    /** @cond PRIVATE */
    os_memory_t memory;
    os_memory_allocator_t allocator;
    void *tree[3];
    /** @endcond */
} os_memory_wrapper_t;

/** Sets up a resource in @p wrapper, over a copy of @p allocator. */
os_memory_t *os_memory_wrapper_create(os_memory_wrapper_t *wrapper,
                                      const os_memory_allocator_t *allocator);

#ifdef __cplusplus
}
#endif

#endif
