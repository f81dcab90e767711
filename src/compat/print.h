/* The foreign APIs print to the C library's streams. */
#ifndef OS_MEMORY_COMPAT_PRINT_H
#define OS_MEMORY_COMPAT_PRINT_H

#include <stdio.h>

#include "interface/text.h"

static inline void print_to(void *stream, const char *line)
{
    (void)fputs(line, stream);
}

/* Says on stderr, or the like, where a resource that failed its check is damaged. */
static inline void print_damage(os_memory_t *memory, void *stream)
{
    os_memory_cursor_t cursor = {0};
    while (os_memory_check_step(memory, &cursor, 16) == OS_MEMORY_STEP_MORE)
        continue;
    PRINT_LINE(print_to, stream, "CORRUPT HEAP at %p, near the block at %p", (void *)memory,
               cursor.damage);
}

#endif
