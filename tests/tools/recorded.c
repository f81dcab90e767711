/* Makes one call of each kind, for tools/record_malloc.c to record on any C library. */
#define _GNU_SOURCE

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void record_malloc_write(const char *line);

void record_malloc_write(const char *line)
{
    (void)fputs(line, stderr);
}

int main(void)
{
    static volatile size_t huge = (size_t)1 << (8 * sizeof huge - 2);
    void *first = malloc(100);
    void *cleared = calloc(3, 70);
    void *aligned = memalign(64, 50);
    char *copy = strdup("of 12 bytes");
    first = realloc(first, 5000);
    void *refused = malloc(huge);
    free(NULL);
    free(cleared);
    free(aligned);
    free(copy);
    free(first);
    return refused != NULL;
}
