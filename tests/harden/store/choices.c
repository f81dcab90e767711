/* See choices.h. */
#include "choices.h"

#include <stdlib.h>

bool is_tracing;

static const uint8_t *next, *end;

void begin_choices(const uint8_t *bytes, size_t count)
{
    next = bytes;
    end = bytes + count;
    is_tracing = getenv("MODEL_TRACE");
}

bool has_choices(void)
{
    return next < end;
}

size_t choose(size_t count)
{
    return has_choices() ? *next++ % count : 0;
}

size_t choose_size(void)
{
    size_t scale = choose(256);
    size_t size = choose(256);
    return scale >= 252 ? SIZE_MAX / (scale % 4 + 1) - size : size << scale % 8 >> 3;
}

void fail(const char *condition, const char *file, int line)
{
    (void)fprintf(stderr, "FAILED %s:%d: %s\n", file, line, condition);
    abort();
}
