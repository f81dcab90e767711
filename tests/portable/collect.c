/* See cases.h. */
#include "cases.h"

static char text[4096];
static size_t length;

void collect(void *context, const char *line)
{
    (void)context;
    NOTE(!os_memory_test.locks_held);
    for (; *line && length < sizeof text - 1; line++)
        text[length++] = *line;
}

const char *collected(void)
{
    text[length] = '\0';
    length = 0;
    return text;
}
