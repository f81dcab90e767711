/* The manager's statistics and checks. */
#include <limits.h>

#include "interface/call.h"
#include "interface/steps.h"
#include "mm_heap.h"

static int field(size_t bytes)
{
    return (int)smaller(bytes, INT_MAX);
}

void mm_free_delaylist(struct mm_heap_s *heap)
{
    os_memory_reclaim(memory_of(heap));
}

struct mallinfo mm_mallinfo(struct mm_heap_s *heap)
{
    mm_free_delaylist(heap);
    os_memory_statistics_t is = os_memory_get_statistics_in_steps(memory_of(heap), &(census_t){0});
    return (struct mallinfo){.arena = field(is.total_bytes),
                             .ordblks = field(is.free_chunks),
                             .aordblks = field(is.allocated_chunks),
                             .mxordblk = field(is.largest_free),
                             .uordblks = field(is.allocated_bytes),
                             .fordblks = field(is.free_bytes),
                             .usmblks = field(is.peak_bytes)};
}

size_t mm_heapfree(struct mm_heap_s *heap)
{
    mm_free_delaylist(heap);
    return os_memory_get_free_bytes(memory_of(heap));
}

size_t mm_heapfree_largest(struct mm_heap_s *heap)
{
    mm_free_delaylist(heap);
    return os_memory_get_largest_free(memory_of(heap));
}

#ifndef mm_checkcorruption /* NuttX's header makes it nothing without CONFIG_DEBUG_MM. */
/* NuttX asserts, which here is the error handler's part. */
void mm_checkcorruption(struct mm_heap_s *heap)
{
    if (!os_memory_check(memory_of(heap))) {
        PRINT_DAMAGE(memory_of(heap));
        os_memory_raise(memory_of(heap), OS_MEMORY_ERROR_DAMAGED, NULL);
    }
}
#endif
