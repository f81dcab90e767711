/* The forms through which newlib itself allocates. They set the errno of the thread given. */
#define _DEFAULT_SOURCE

#include <malloc.h>

#include "interface/compiler.h"

/*
 * If the linker has taken any of the C library's allocator before it comes here, the link must
 * fail. So it is told to want this file, whose names then collide, and says why they do.
 */
const char os_memory_newlib_is_linked = 1;

#define TWO_ALLOCATORS                                                                             \
    "os-memory: the C library's malloc was linked first, by -lc or by a linker script that names " \
    "it. Put os-memory's libraries before that, or pass the script by -T and not by -Wl,-T"
OS_MEMORY_WARN_OF(__malloc_av_, TWO_ALLOCATORS);
OS_MEMORY_WARN_OF(__malloc_free_list, TWO_ALLOCATORS);

#if defined(__NEWLIB__) && !defined(__PICOLIBC__)
#include <reent.h>
#include <stdlib.h>

#include "requests.h"

/* With thread-local reentrancy, struct _reent has no members, and this is the running thread's. */
INLINED int *errno_of(struct _reent *thread)
{
#ifdef _REENT_ERRNO
    (void)thread;
    return &_REENT_ERRNO(thread);
#else
    return &thread->_errno;
#endif
}

void *_malloc_r(struct _reent *thread, size_t bytes)
{
    return request_aligned(0, bytes, ASKER(errno_of(thread)));
}

void _free_r(struct _reent *thread, void *block)
{
    (void)thread;
    os_memory_store_free(block, CALL_SITE);
}

void *_calloc_r(struct _reent *thread, size_t count, size_t bytes)
{
    return request_cleared(count, bytes, ASKER(errno_of(thread)));
}

void *_realloc_r(struct _reent *thread, void *block, size_t bytes)
{
    return request_resized(block, bytes, ASKER(errno_of(thread)));
}

WEAK void *_reallocf_r(struct _reent *thread, void *block, size_t bytes)
{
    return request_resized_or_freed(block, bytes, ASKER(errno_of(thread)));
}

void *_memalign_r(struct _reent *thread, size_t alignment, size_t bytes)
{
    return request_aligned(alignment, bytes, ASKER(errno_of(thread)));
}

void *_valloc_r(struct _reent *thread, size_t bytes)
{
    return request_aligned(PAGE_BYTES, bytes, ASKER(errno_of(thread)));
}

void *_pvalloc_r(struct _reent *thread, size_t bytes)
{
    return request_pages(bytes, ASKER(errno_of(thread)));
}

size_t _malloc_usable_size_r(struct _reent *thread, void *block)
{
    (void)thread;
    return malloc_usable_size(block);
}

struct mallinfo _mallinfo_r(struct _reent *thread)
{
    (void)thread;
    return mallinfo();
}

int _mallopt_r(struct _reent *thread, int parameter, int value)
{
    (void)thread;
    return mallopt(parameter, value);
}

int _malloc_trim_r(struct _reent *thread, size_t pad)
{
    (void)thread;
    return malloc_trim(pad);
}

/*
 * The critical section, for code that wants several calls to be one. These nest. They are weak
 * because many RTOS projects have their own; nothing here calls them.
 */
static uintptr_t outermost_state;
static size_t depth;

WEAK void __malloc_lock(struct _reent *thread)
{
    uintptr_t state;
    (void)thread;
    if (!enter_section(&state, NULL))
        return;
    if (depth++)
        os_memory_port_leave(state);
    else
        outermost_state = state;
}

WEAK void __malloc_unlock(struct _reent *thread)
{
    (void)thread;
    /* A caller that the port refuses was refused the lock too, and must not undo another's. */
    uintptr_t state = os_memory_port_enter();
    if (state == OS_MEMORY_LOCK_REFUSED)
        return;
    bool last = depth && !--depth;
    os_memory_port_leave(state);
    if (last)
        os_memory_port_leave(outermost_state);
}

#endif
