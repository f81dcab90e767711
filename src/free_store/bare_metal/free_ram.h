/*
 * Finds the RAM that the C library's malloc would use, in three rules:
 *
 * 1. If the linker script says where the heap starts and where it must end, that settles it.
 * 2. If not, the project's own sbrk is asked. So it is if the C library's malloc may be in use too.
 * 3. With no sbrk, the heap starts after the program's data.
 *
 * In each case it ends below the stack, and below the RAM that ThreadX gives to its application.
 */
#ifndef OS_MEMORY_FREE_RAM_H
#define OS_MEMORY_FREE_RAM_H

#include "interface/arithmetic.h"

/* Two addresses that differ above these bits may have a gap between them. */
#define BANK_BITS 24

#define NO_LIMIT round_down(UINTPTR_MAX, OS_MEMORY_LEAST_CHUNK_BYTES)

typedef struct {
    uintptr_t start;     /* of what has not been taken; 0 if no RAM is known */
    uintptr_t limit;     /* or NO_LIMIT */
    uintptr_t stack_top; /* if the limit is the stack's, or the bank's top if ThreadX's; or 0 */
    bool is_contiguous;  /* There is RAM all the way up to the limit. */
    bool uses_sbrk;      /* Others may take from it too, and it may refuse. */
} free_ram_t;

/* What the script's symbols say by themselves. Returns whether that settles it. */
bool os_memory_read_script(free_ram_t *ram);

void os_memory_find_free_ram(free_ram_t *ram);

/* What is left below the caller's frame. Frames are larger without optimisation. */
#ifdef __OPTIMIZE__
#define STACK_MARGIN_BYTES 256
#else
#define STACK_MARGIN_BYTES 768
#endif

/* Brings start up to date, and returns the most that could be taken from there now. */
size_t os_memory_look_at_ram(free_ram_t *ram, size_t margin_bytes);

/* Takes bytes, which the last look has allowed; or gives NULL, if sbrk refuses. */
void *os_memory_take_ram(free_ram_t *ram, size_t bytes);

#endif
