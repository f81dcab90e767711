/* A library of the program's picks the heap, whose RAM comes up after the first malloc. */
#include <stdlib.h>
#include <string.h>

#include <os/memory.h>

#include "board.h"
#include "own_arena.h"

char own_arena[4000];
size_t own_arena_bytes;

int main(void)
{
    CHECK(!malloc(10) && os_memory_get_total_bytes(os_memory_get_default()) == 0);
    own_arena_bytes = sizeof own_arena;
    uintptr_t block = (uintptr_t)malloc(10);
    CHECK(block - (uintptr_t)own_arena < sizeof own_arena);
    CHECK(strcmp(os_memory_get_name(os_memory_get_default()), "compact") == 0);
    CHECK(board_is_painted_outside(NULL, NULL));
    return 0;
}
