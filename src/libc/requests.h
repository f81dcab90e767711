/* What the C library's allocation calls mean, apart from which errno they set. */
#ifndef OS_MEMORY_REQUESTS_H
#define OS_MEMORY_REQUESTS_H

#include <errno.h>

#include "free_store/free_store.h"

#ifdef __linux__
#include <unistd.h>
#define PAGE_BYTES ((size_t)sysconf(_SC_PAGESIZE))
#else
#define PAGE_BYTES ((size_t)4096) /* as newlib and picolibc have it */
#endif

/* Who asks: the errno to set, and the return address into the application. */
typedef struct {
    int *error;
    const void *site;
} asker_t;

#define ASKER(errno_address) ((asker_t){errno_address, CALL_SITE})

static inline void *or_no_memory(void *block, asker_t asker)
{
    if (unlikely(!block))
        *asker.error = ENOMEM;
    return block;
}

static inline void *request_aligned(size_t alignment, size_t bytes, asker_t asker)
{
    if (is_alignment(alignment))
        return or_no_memory(os_memory_store_allocate(bytes, alignment, asker.site), asker);
    *asker.error = EINVAL;
    return NULL;
}

static inline void *request_cleared(size_t count, size_t bytes, asker_t asker)
{
    return or_no_memory(os_memory_store_allocate_cleared(count, bytes, asker.site), asker);
}

static inline void *request_resized(void *block, size_t bytes, asker_t asker)
{
    if (!block)
        return request_aligned(0, bytes, asker);
    if (bytes)
        return or_no_memory(os_memory_store_reallocate(block, bytes, asker.site), asker);
    /* C leaves this open. Programs expect what glibc and newlib-nano do. */
    os_memory_store_deallocate(block, 0, 0, asker.site);
    return NULL;
}

static inline void *request_pages(size_t bytes, asker_t asker)
{
    return request_aligned(
        PAGE_BYTES, bytes > MOST_BYTES ? bytes : round_up(larger(bytes, 1), PAGE_BYTES), asker);
}

#endif
