/* What own_arena.c asks of the program. */
#include <stddef.h>

extern char own_arena[];
extern size_t own_arena_bytes;
