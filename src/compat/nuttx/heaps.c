/* Making NuttX's heaps, and changing their regions. */
#include <os/memory/tlsf.h>

#include "mm_heap.h"

/* How far a heap can be extended, at the least. */
#define MOST_BYTES_OF(bytes) larger(multiply_sizes(bytes, 16), (size_t)16 << 20)

struct mm_heap_s *os_memory_nuttx_kernel_heap;
static struct mm_heap_s *user_heap;

struct mm_heap_s *mm_initialize(const char *name, void *heapstart, size_t heapsize)
{
    struct mm_heap_s *heap = os_memory_foreign_record(heapstart, heapsize, sizeof *heap);
    os_memory_t *tlsf =
        heap ? os_memory_tlsf_create_growing(heap + 1, heapsize - distance(heapstart, heap + 1),
                                             MOST_BYTES_OF(heapsize))
             : NULL;
    if (!tlsf)
        return NULL;
    *heap = (struct mm_heap_s){.tlsf = tlsf, .regions = 1, .ends = {advance(heapstart, heapsize)}};
    heap->memory = os_memory_nuttx_track(os_memory_foreign_wrap(tlsf));
    os_memory_set_lock(tlsf, &os_memory_critical_section);
    os_memory_set_lock(heap->memory, &os_memory_critical_section);
    os_memory_set_name(heap->memory, name);
    os_memory_set_out_of_memory_handler(heap->memory, os_memory_nuttx_tell_pressure);
    return heap;
}

void mm_uninitialize(struct mm_heap_s *heap)
{
    if (heap)
        os_memory_foreign_destroy(heap->memory);
}

static struct mm_heap_s *initialize_or_raise(const char *name, void *start, size_t bytes)
{
    struct mm_heap_s *heap = mm_initialize(name, start, bytes);
    if (!heap)
        os_memory_raise(NULL, OS_MEMORY_ERROR_BAD_REGION, start);
    return heap;
}

void kmm_initialize(void *heap_start, size_t heap_size)
{
    os_memory_nuttx_kernel_heap = initialize_or_raise("Kmem", heap_start, heap_size);
}

void umm_initialize(void *heap_start, size_t heap_size)
{
    if ((user_heap = initialize_or_raise("Umem", heap_start, heap_size)))
        os_memory_foreign_take_over(user_heap->memory);
}

/* NULL for a user heap that umm_initialize() did not make, whose regions have no numbers. */
static struct mm_heap_s *record_of(struct mm_heap_s *heap)
{
    return heap ? heap : user_heap;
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

int mm_sbrk(struct mm_heap_s *heap, intptr_t incr, void **mem)
{
    void *end = move_break(heap, 0, NULL, incr);
    if (end && mem)
        *mem = end;
    return end ? 0 : -1;
}

/* A tracker owns only live blocks, so the heap under it is asked. */
bool mm_heapmember(struct mm_heap_s *heap, void *mem)
{
    return os_memory_owns(bottom_of(memory_of(heap)), mem);
}

void kmm_addregion(void *heapstart, size_t heapsize)
{
    mm_addregion(os_memory_nuttx_kernel_heap, heapstart, heapsize);
}

void kmm_extend(void *mem, size_t size, int region)
{
    mm_extend(os_memory_nuttx_kernel_heap, mem, size, region);
}

void *kmm_brkaddr(int region)
{
    return mm_brkaddr(os_memory_nuttx_kernel_heap, region);
}

bool kmm_heapmember(void *mem)
{
    return mm_heapmember(os_memory_nuttx_kernel_heap, mem);
}

void umm_addregion(void *heapstart, size_t heapsize)
{
    mm_addregion(NULL, heapstart, heapsize);
}

void umm_extend(void *mem, size_t size, int region)
{
    mm_extend(NULL, mem, size, region);
}

void *umm_brkaddr(int region)
{
    return mm_brkaddr(NULL, region);
}

bool umm_heapmember(void *mem)
{
    return mm_heapmember(NULL, mem);
}
