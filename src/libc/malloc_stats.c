/* A file of its own, so that only a program that calls it links stdio. */
#include <malloc.h>
#include <stdio.h>

#include "interface/statistics.h"
#include "undeclared.h"

void malloc_stats(void)
{
    os_memory_statistics_t heap = os_memory_get_counters(os_memory_get_default());
    (void)fprintf(stderr, "heap bytes   = %10lu\nin use bytes = %10lu\npeak bytes   = %10lu\n",
                  (unsigned long)heap.total_bytes, (unsigned long)heap.allocated_bytes,
                  (unsigned long)heap.peak_bytes);
}

#if defined(__NEWLIB__) || defined(__PICOLIBC__)
static void print_titled(const char *title)
{
    (void)fprintf(stderr, "Memory allocation statistics %s\n", title);
    malloc_stats();
}

/* It is weak, as a program may have the name for something else. */
WEAK void mstats(char *title)
{
    print_titled(title);
}
#endif

#if defined(__NEWLIB__) && !defined(__PICOLIBC__)
void _malloc_stats_r(struct _reent *thread)
{
    (void)thread;
    malloc_stats();
}

WEAK void _mstats_r(struct _reent *thread, char *title)
{
    (void)thread;
    print_titled(title);
}
#endif
