/* A project's own _sbrk, or with REENTRANT its _sbrk_r, over the RAM that is meant for the heap. */
#include <stdint.h>

#include "board.h"

#ifdef REENTRANT
void *_sbrk_r(int *thread, ptrdiff_t bytes);
void *_sbrk_r(int *thread, ptrdiff_t bytes)
#else
void *_sbrk(ptrdiff_t bytes);
void *_sbrk(ptrdiff_t bytes)
#endif
{
    static size_t used;
#ifdef FORBIDDEN
    board_fail("_sbrk was called\n");
#endif
#ifdef REENTRANT
    *thread = 0;
#endif
    if (used + (size_t)bytes > (uintptr_t)board_heap_end - (uintptr_t)board_heap)
        return (void *)-1;
    used += (size_t)bytes;
    return board_heap + used - bytes;
}
