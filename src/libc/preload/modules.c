/* See modules.h. The kernel is asked, as the loader has locks that a thread in malloc may hold. */
#define _GNU_SOURCE

#include "modules.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_RANGES = 1024, MOST_PATH_BYTES = 110 };

typedef struct {
    uintptr_t start, end;
} range_t;

/* All of this is used under the trace's lock. */
static range_t noted[MOST_RANGES];
static size_t noted_count;

typedef struct {
    int file;
    size_t start, end; /* of what is yet to be taken */
    char text[2 * PATH_MAX];
} maps_t;

/* NULL after the last. */
static char *next_line(maps_t *maps)
{
    char *end;
    while (!(end = memchr(maps->text + maps->start, '\n', maps->end - maps->start))) {
        memmove(maps->text, maps->text + maps->start, maps->end -= maps->start);
        maps->start = 0;
        ssize_t bytes = read(maps->file, maps->text + maps->end, sizeof maps->text - maps->end);
        if (bytes <= 0)
            return NULL;
        maps->end += (size_t)bytes;
    }
    char *line = maps->text + maps->start;
    *end = '\0';
    maps->start = (size_t)(end + 1 - maps->text);
    return line;
}

/* Of a file whose first page lies at an address. One that is not position-independent has none. */
static uintptr_t bias_of(uintptr_t first_page)
{
    return ((const ElfW(Ehdr) *)first_page)->e_type == ET_EXEC ? 0 : first_page;
}

/* A line is "START-END PERMISSIONS OFFSET DEVICE INODE PATH". Returns the site's range. */
static range_t write_module_of(trace_buffer_t *buffer, maps_t *maps, uintptr_t site)
{
    uintptr_t base = buffer->options.site_base;
    uintptr_t first_page = 0;
    for (char *text; (text = next_line(maps));) {
        range_t range;
        range.start = strtoul(text, &text, 16);
        range.end = strtoul(text + 1, &text, 16);
        const char *path = strchr(text, '/');
        if (path && text[1] == 'r' && !strtoul(text + sizeof "rwxp", NULL, 16))
            first_page = range.start;
        if (site - range.start >= range.end - range.start)
            continue;
        if (path && first_page && strlen(path) <= MOST_PATH_BYTES) {
            line_t line = {0};
            os_memory_line_add(&line, "# module 0x%zx 0x%zx 0x%zx %s", (size_t)(range.start - base),
                               (size_t)(range.end - base), (size_t)(bias_of(first_page) - base),
                               path);
            os_memory_trace_write(buffer, &line);
        }
        return range;
    }
    return (range_t){0, UINTPTR_MAX}; /* The kernel does not say, so it is not asked again. */
}

void os_memory_note_module(trace_buffer_t *buffer, const void *site)
{
    static maps_t maps;
    for (size_t i = 0; i < noted_count; i++)
        if ((uintptr_t)site - noted[i].start < noted[i].end - noted[i].start)
            return;
    if (noted_count == MOST_RANGES)
        return;
    int error = errno;
    maps.start = maps.end = 0;
    maps.file = open("/proc/self/maps", O_RDONLY | O_CLOEXEC);
    noted[noted_count++] = write_module_of(buffer, &maps, (uintptr_t)site);
    if (maps.file >= 0)
        close(maps.file);
    errno = error;
}

void os_memory_forget_modules(void)
{
    noted_count = 0;
}
