/* What the C library's allocation calls mean, apart from which errno they set. */
#ifndef OS_MEMORY_REQUESTS_H
#define OS_MEMORY_REQUESTS_H

#include <errno.h>

#include "free_store.h"

#ifdef __linux__
#include <unistd.h>
#define PAGE_BYTES ((size_t)sysconf(_SC_PAGESIZE))
#else
#define PAGE_BYTES ((size_t)4096) /* as newlib and picolibc have it */
#endif

static inline void *or_no_memory(void *block, int *error)
{
    if (unlikely(!block))
        *error = ENOMEM;
    return block;
}

static inline void *request_resized(void *block, size_t bytes, int *error)
{
    if (!block)
        return or_no_memory(os_memory_store_allocate(bytes, 0), error);
    if (bytes)
        return or_no_memory(os_memory_store_reallocate(block, bytes), error);
    /* C leaves this open. Programs expect what glibc and newlib-nano do. */
    os_memory_store_deallocate(block, 0, 0);
    return NULL;
}

static inline void *request_aligned(size_t alignment, size_t bytes, int *error)
{
    if (is_alignment(alignment))
        return or_no_memory(os_memory_store_allocate(bytes, alignment), error);
    *error = EINVAL;
    return NULL;
}

static inline void *request_pages(size_t bytes, int *error)
{
    return request_aligned(
        PAGE_BYTES, bytes > MOST_BYTES ? bytes : round_up(larger(bytes, 1), PAGE_BYTES), error);
}

#endif
