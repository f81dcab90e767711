/* For a board's static library. The arena is there once the program has said so. */
#include <os/memory/port.h>

#include "own_arena.h"

void *os_memory_get_first_arena(size_t *bytes)
{
    *bytes = own_arena_bytes;
    return own_arena_bytes ? own_arena : NULL;
}
