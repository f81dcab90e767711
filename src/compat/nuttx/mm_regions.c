/* Making the manager's heaps, and changing their regions. */
#include <os/memory/tlsf.h>

#include "interface/upstream.h"
#include "mm_heap.h"

/* How far a heap can be extended, at the least. */
#define MOST_BYTES_OF(bytes) larger(multiply_sizes(bytes, 16), (size_t)16 << 20)

/* The top of a new heap's stack, with no lock yet. */
static os_memory_t *stack_on(os_memory_t *tlsf, os_memory_slim_tracker_t *storage)
{
    const os_memory_tracker_options_t *tracking = os_memory_nuttx_tracking;
    os_memory_t *memory = os_memory_foreign_wrap(tlsf);
    os_memory_t *tracker = NULL;
    if (memory != tlsf) /* The wrapper's author may call on the heap too. */
        os_memory_set_lock(tlsf, &os_memory_critical_section);
    if (tracking)
        tracker = memory == tlsf ? os_memory_slim_tracker_create(storage, tlsf, tracking) : NULL;
    if (tracking && !tracker)
        tracker = os_memory_tracker_create(memory, tracking);
    return tracker ? tracker : memory;
}

struct mm_heap_s *os_memory_nuttx_create(const char *name, void *start, size_t bytes)
{
    typedef struct {
        struct mm_heap_s heap;
        os_memory_slim_tracker_t tracker;
    } tracked_t;
    size_t record_bytes = os_memory_nuttx_tracking ? sizeof(tracked_t) : sizeof(struct mm_heap_s);
    struct mm_heap_s *heap = os_memory_foreign_record(start, bytes, record_bytes);
    if (!heap)
        return NULL;
    void *arena = advance(heap, record_bytes);
    os_memory_t *tlsf =
        os_memory_tlsf_create_growing(arena, bytes - distance(start, arena), MOST_BYTES_OF(bytes));
    if (!tlsf)
        return NULL;
    *heap = (struct mm_heap_s){.tlsf = tlsf, .regions = 1, .ends = {advance(start, bytes)}};
    heap->memory = stack_on(tlsf, &((tracked_t *)heap)->tracker);
    os_memory_set_lock(heap->memory, &os_memory_critical_section);
    os_memory_set_name(heap->memory, name);
    os_memory_set_out_of_memory_handler(heap->memory, PRESSURE_HANDLER);
#ifdef HAS_MEMINFO
    heap->meminfo = (struct procfs_meminfo_entry_s){.name = name, .heap = heap};
    procfs_register_meminfo(&heap->meminfo);
#endif
    return heap;
}

void mm_uninitialize(struct mm_heap_s *heap)
{
    if (!heap)
        return;
#ifdef HAS_MEMINFO
    procfs_unregister_meminfo(&heap->meminfo);
#endif
    os_memory_foreign_destroy(heap->memory);
}

/* NULL for a user heap that umm_initialize() did not make, whose regions have no numbers. */
static struct mm_heap_s *record_of(struct mm_heap_s *heap)
{
    return heap ? heap : g_mmheap;
}

void mm_addregion(struct mm_heap_s *heap, void *heapstart, size_t heapsize)
{
    uintptr_t state;
    os_memory_t *memory = memory_of(heap = record_of(heap));
    if (!enter_section(&state, heapstart))
        return;
    bool is_added = (!heap || heap->regions < CONFIG_MM_REGIONS) &&
                    os_memory_add_region(memory, heapstart, heapsize);
    if (is_added && heap)
        heap->ends[heap->regions++] = advance(heapstart, heapsize);
    os_memory_port_leave(state);
    if (!is_added)
        os_memory_raise(memory, OS_MEMORY_ERROR_BAD_REGION, heapstart);
}

void *mm_brkaddr(struct mm_heap_s *heap, int region)
{
    heap = record_of(heap);
    return heap && (size_t)region < heap->regions ? heap->ends[region] : NULL;
}

/* Moves the end of a region, if that is expected or that is NULL. Returns where it was, or NULL. */
static void *move_break(struct mm_heap_s *heap, int region, const void *expected, intptr_t bytes)
{
    uintptr_t state;
    if (!enter_section(&state, expected))
        return NULL;
    void *end = mm_brkaddr(heap = record_of(heap), region);
    void *new_end = (void *)((uintptr_t)end + (uintptr_t)bytes);
    bool has_moved =
        end && (!expected || expected == end) && os_memory_move_end(heap->tlsf, end, new_end);
    if (has_moved)
        heap->ends[region] = new_end;
    os_memory_port_leave(state);
    return has_moved ? end : NULL;
}

void mm_extend(struct mm_heap_s *heap, void *mem, size_t size, int region)
{
    if (!is_arena(mem, size) || !move_break(heap, region, mem, (intptr_t)size))
        os_memory_raise(memory_of(heap), OS_MEMORY_ERROR_BAD_REGION, mem);
}

#ifdef OS_MEMORY_NUTTX_WITHOUT_NUTTX_H
int mm_sbrk(struct mm_heap_s *heap, intptr_t incr, void **mem)
{
    void *end = move_break(heap, 0, NULL, incr);
    if (end && mem)
        *mem = end;
    return end ? 0 : -1;
}
#endif

/* A tracker may own only live blocks, so the heap under it is asked, under the tracker's lock. */
bool mm_heapmember(struct mm_heap_s *heap, void *mem)
{
    return os_memory_find_extent(NULL, memory_of(heap), mem, &(extent_t){0});
}
