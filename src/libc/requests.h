/* What the C library's allocation calls mean, apart from which errno they set. */
#ifndef OS_MEMORY_REQUESTS_H
#define OS_MEMORY_REQUESTS_H

#include <errno.h>

#include "free_store/free_store.h"

#ifdef __linux__
#include <unistd.h>

#include "mapped.h"
#define PAGE_BYTES ((size_t)sysconf(_SC_PAGESIZE))
#else
#define PAGE_BYTES ((size_t)4096) /* as newlib and picolibc have it */
#endif

/* Who asks: the errno to set, or NULL for the running thread's; and the return address into the
 * application. */
typedef struct {
    int *error;
    const void *site;
} asker_t;

#define ASKER(errno_address) ((asker_t){errno_address, CALL_SITE})

static inline void *fail_with(int number, int *error)
{
    *(error ? error : &errno) = number;
    return NULL;
}

static inline void *or_no_memory(void *block, int *error)
{
    return likely(block) ? block : fail_with(ENOMEM, error);
}

static inline void *request_aligned(size_t alignment, size_t bytes, asker_t asker)
{
    return is_alignment(alignment)
               ? or_no_memory(os_memory_store_allocate(bytes, alignment, asker.site), asker.error)
               : fail_with(EINVAL, asker.error);
}

static inline void *request_cleared(size_t count, size_t bytes, asker_t asker)
{
#ifdef __linux__
    void *block = os_memory_store_allocate(multiply_sizes(count, bytes), 0, asker.site);
    return block ? os_memory_mapped_clear(block, count * bytes) : fail_with(ENOMEM, asker.error);
#else
    return or_no_memory(os_memory_store_allocate_cleared(count, bytes, asker.site), asker.error);
#endif
}

INLINED void *request_resized(void *block, size_t bytes, asker_t asker)
{
    if (block && !bytes) { /* C leaves this open. Programs expect what glibc and newlib-nano do. */
        os_memory_store_free(block, asker.site);
        return NULL;
    }
    return or_no_memory(block ? os_memory_store_reallocate(block, bytes, asker.site)
                              : os_memory_store_allocate(bytes, 0, asker.site),
                        asker.error);
}

/* The C libraries' reallocf takes any NULL for a failure, and so would free a block twice. */
INLINED void *request_resized_or_freed(void *block, size_t bytes, asker_t asker)
{
    void *resized = NULL;
    if (!block)
        resized = os_memory_store_allocate(bytes, 0, asker.site);
    else if (bytes)
        resized = os_memory_store_reallocate(block, bytes, asker.site);
    if (resized)
        return resized;
    os_memory_store_free(block, asker.site);
    return block && !bytes ? NULL : fail_with(ENOMEM, asker.error);
}

static inline void *request_pages(size_t bytes, asker_t asker)
{
    return request_aligned(
        PAGE_BYTES, bytes > MOST_BYTES ? bytes : round_up(larger(bytes, 1), PAGE_BYTES), asker);
}

#endif
