/* Printing, with no C library. */
#ifndef OS_MEMORY_TEXT_H
#define OS_MEMORY_TEXT_H

#include <os/memory/inspect.h>

/* A line that is being put together. Start from zeros. What does not fit is left out. */
typedef struct {
    size_t length;
    char text[200];
} line_t;

/* As printf, for %s, %p, %zu, %zx and %td with an optional width, and for %%. */
OS_MEMORY_LIKE_PRINTF(2, 3)
void os_memory_line_add(line_t *line, const char *format, ...);

/* Ends the line, prints it, and empties it. */
void os_memory_line_print(line_t *line, os_memory_print_t *print, void *context);

/* Both at once. */
#define PRINT_LINE(print, context, ...)                                                            \
    do {                                                                                           \
        line_t whole_line = {0};                                                                   \
        os_memory_line_add(&whole_line, __VA_ARGS__);                                              \
        os_memory_line_print(&whole_line, print, context);                                         \
    } while (0)

#endif
