/* See standard_error.h. The references are weak, so that firmware with no output links too. */
#include "standard_error.h"

#include <stdio.h>

#include "unchecked.h"

#ifdef __PICOLIBC__

OS_MEMORY_REFER_WEAKLY(stderr)

void os_memory_print_on_standard_error(void *context, const char *line)
{
    (void)context;
    if (&stderr) {
        fputs(line, stderr);
        fflush(stderr);
    }
}

#else /* newlib allocates its streams on first use, so this goes straight to what lies under them. \
       */

WEAK int _write(int file, const void *text, size_t bytes);

void os_memory_print_on_standard_error(void *context, const char *line)
{
    enum { STANDARD_ERROR = 2 };
    (void)context;
    for (int bytes = 1; _write && *line && bytes > 0; line += bytes > 0 ? bytes : 0)
        bytes = _write(STANDARD_ERROR, line, __real_strlen(line));
}

#endif
