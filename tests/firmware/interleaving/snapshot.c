/* See snapshot.h. They lie after .bss, which is free if the program has its own first arena. */
#include "snapshot.h"

#include <stdint.h>

extern char _sdata[], _ebss[];

/* It is copied in a few instructions, where memcpy may go by bytes. */
typedef struct {
    uint32_t words[12];
} piece_t;

static size_t count_pieces(void)
{
    return ((uintptr_t)_ebss - (uintptr_t)_sdata) / sizeof(piece_t) + 1;
}

static piece_t *static_data(void)
{
    return (piece_t *)(void *)_sdata;
}

static piece_t *snapshot(size_t number)
{
    return static_data() + (number + 1) * count_pieces();
}

static void copy(piece_t *to, const piece_t *from)
{
    for (const piece_t *end = from + count_pieces(); from != end;)
        *to++ = *from++;
}

void save_snapshot(size_t number)
{
    copy(snapshot(number), static_data());
}

void restore_snapshot(size_t number)
{
    copy(static_data(), snapshot(number));
}
