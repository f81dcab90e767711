/* The calls that ask about the heap, or tune it. They speak of the default resource. */
#include <limits.h>
#include <malloc.h>

#include "interface/call.h"
#include "interface/steps.h"
#include "undeclared.h"

#ifdef __GLIBC__
/* glibc's struct mallinfo has ints, and struct mallinfo2 has sizes. */
#define FIELD(bytes) ((int)smaller(bytes, INT_MAX))

struct mallinfo2 mallinfo2(void)
{
    os_memory_statistics_t heap =
        os_memory_get_statistics_in_steps(os_memory_get_default(), &(census_t){0});
    return (struct mallinfo2){.arena = heap.total_bytes,
                              .ordblks = heap.free_chunks,
                              .usmblks = heap.peak_bytes,
                              .uordblks = heap.allocated_bytes,
                              .fordblks = heap.free_bytes};
}
#else
#define FIELD(bytes) (bytes)
#endif

#if defined(__GLIBC__) || !defined(__linux__) /* musl has no such struct. */
struct mallinfo mallinfo(void)
{
    os_memory_statistics_t heap =
        os_memory_get_statistics_in_steps(os_memory_get_default(), &(census_t){0});
    return (struct mallinfo){.arena = FIELD(heap.total_bytes),
                             .ordblks = FIELD(heap.free_chunks),
                             .usmblks = FIELD(heap.peak_bytes),
                             .uordblks = FIELD(heap.allocated_bytes),
                             .fordblks = FIELD(heap.free_bytes)};
}
#endif

/* There is nothing to tune, and 0 says that the parameter was not taken. */
int mallopt(int parameter, int value)
{
    (void)parameter, (void)value;
    return 0;
}

/* Tidies the heap, which on Linux also unmaps its cached mappings. The answer is always 0. */
int malloc_trim(size_t pad)
{
    (void)pad;
    os_memory_t *memory = os_memory_get_default();
    os_memory_reclaim(memory); /* first, or coalescing would search for the largest free block */
    os_memory_coalesce(memory);
    return 0;
}
