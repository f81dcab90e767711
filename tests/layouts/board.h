/* A board whose start-up code uses none of the names that the library looks for. */
#ifndef OS_MEMORY_LAYOUT_BOARD_H
#define OS_MEMORY_LAYOUT_BOARD_H

#include <stdbool.h>
#include <stddef.h>

extern char board_heap[], board_heap_end[]; /* where the layout means the heap to be */

/* Start-up paints both banks, but for the data and 4 KiB of stack. Whether all that is as it was,
 * outside a range. */
bool board_is_painted_outside(const void *start, const void *end);

void board_fail(const char *text);

#define STRING(words) #words
#define LINE(number) STRING(number)
#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : board_fail(__FILE__ ":" LINE(__LINE__) ": " #condition "\n"))

#endif
