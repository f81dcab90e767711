/* Other things that a project's _sbrk does. ODDITY names one of them. */
#include <stdint.h>

#include "board.h"

#define BANK_BYTES (32 * 1024)

#ifndef FIRST_BYTES
#define FIRST_BYTES 0
#endif

extern char board_bank[];
static size_t used;

void *_sbrk(ptrdiff_t bytes);

/* It has no limit either. */
static inline void *rounds_up(size_t bytes)
{
    char *start = board_heap + used;
    used += (bytes + 1023) / 1024 * 1024;
    return start;
}

static inline void *descends(size_t bytes)
{
    if (used + bytes > BANK_BYTES)
        return (void *)-1;
    used += bytes;
    return board_bank + BANK_BYTES - used;
}

/* It has only a little in the first bank. */
static inline void *changes_bank(size_t bytes)
{
    static size_t first_used;
    if (!used && first_used + bytes <= FIRST_BYTES)
        return board_heap + (first_used += bytes) - bytes;
    if (used + bytes > BANK_BYTES)
        return (void *)-1;
    return board_bank + (used += bytes) - bytes;
}

void *_sbrk(ptrdiff_t bytes)
{
    return ODDITY((size_t)bytes);
}
