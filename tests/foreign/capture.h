/* What the foreign APIs print. These programs are linked with --wrap=fputs. */
#ifndef CAPTURE_H
#define CAPTURE_H

#include <stdio.h>
#include <string.h>

#include "cases.h"

int __wrap_fputs(const char *text, FILE *stream);

int __wrap_fputs(const char *text, FILE *stream)
{
    collect(stream, text);
    return 0;
}

static inline bool printed(const char *text)
{
    return strstr(collected(), text);
}

/* Hidden from the compiler's warnings. */
static volatile size_t most = SIZE_MAX;

#endif
