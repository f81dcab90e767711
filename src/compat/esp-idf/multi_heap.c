/* multi_heap.h: each heap is a TLSF. It needs none of heap_caps, so that ESP-IDF's own can use it.
 */
#include <multi_heap.h>

#include <os/memory/tlsf.h>

#include "compat/foreign.h"
#include "compat/print.h"
#include "interface/offset.h"
#include "interface/short_way.h"
#include "interface/statistics.h"
#include "interface/steps.h"
#include "interface/walk.h"

BRIEF os_memory_t *memory_of(multi_heap_handle_t heap)
{
    return (os_memory_t *)heap;
}

multi_heap_handle_t multi_heap_register(void *start, size_t size)
{
    return (multi_heap_handle_t)os_memory_foreign_wrap(os_memory_tlsf_create(start, size));
}

void multi_heap_set_lock(multi_heap_handle_t heap, void *lock)
{
    os_memory_set_lock(memory_of(heap), lock ? &os_memory_critical_section : NULL);
}

ASIDE void *allocate_locked(os_memory_t *memory, size_t bytes, const void *site)
{
    return allocate_shared(memory, bytes, site);
}

ASIDE void deallocate_locked(os_memory_t *memory, void *block, const void *site)
{
    if (unlikely(!try_deallocate_shared(memory, block)))
        os_memory_deallocate_at(memory, block, 0, 0, site);
}

void *multi_heap_malloc(multi_heap_handle_t heap, size_t size)
{
    if (unlikely(!heap || !size))
        return NULL;
    return memory_of(heap)->lock ? allocate_locked(memory_of(heap), size, CALL_SITE)
                                 : os_memory_allocate_at(memory_of(heap), size, 0, CALL_SITE);
}

INLINED void *allocate_aligned(multi_heap_handle_t heap, size_t bytes, size_t alignment,
                               size_t offset, const void *site)
{
    if (!heap || !bytes || !alignment)
        return NULL;
    return (offset %= alignment)
               ? os_memory_allocate_offset(memory_of(heap), bytes, alignment, offset, site)
               : os_memory_allocate_at(memory_of(heap), bytes, alignment, site);
}

void *multi_heap_aligned_alloc(multi_heap_handle_t heap, size_t size, size_t alignment)
{
    return allocate_aligned(heap, size, alignment, 0, CALL_SITE);
}

void *multi_heap_aligned_alloc_offs(multi_heap_handle_t heap, size_t size, size_t alignment,
                                    size_t offset)
{
    return allocate_aligned(heap, size, alignment, offset, CALL_SITE);
}

INLINED void deallocate(multi_heap_handle_t heap, void *block, const void *site)
{
    if (unlikely(!heap || !block))
        return;
    if (memory_of(heap)->lock)
        deallocate_locked(memory_of(heap), block, site);
    else
        os_memory_deallocate_at(memory_of(heap), block, 0, 0, site);
}

void *multi_heap_realloc(multi_heap_handle_t heap, void *p, size_t size)
{
    if (heap && size)
        return os_memory_reallocate_at(memory_of(heap), p, 0, size, 0, CALL_SITE);
    deallocate(heap, p, CALL_SITE);
    return NULL;
}

void multi_heap_free(multi_heap_handle_t heap, void *p)
{
    deallocate(heap, p, CALL_SITE);
}

void multi_heap_aligned_free(multi_heap_handle_t heap, void *p)
{
    deallocate(heap, p, CALL_SITE);
}

size_t multi_heap_get_allocated_size(multi_heap_handle_t heap, void *p)
{
    size_t bytes = os_memory_usable_size(memory_of(heap), p);
    if (!bytes)
        os_memory_raise(memory_of(heap), OS_MEMORY_ERROR_BAD_POINTER, p);
    return bytes;
}

size_t multi_heap_get_full_block_size(multi_heap_handle_t heap, void *p)
{
    return multi_heap_get_allocated_size(heap, p);
}

void *multi_heap_find_containing_block(multi_heap_handle_t heap, void *ptr)
{
    void *block = os_memory_find_block(memory_of(heap), ptr, 1).block;
    if (!block)
        os_memory_raise(memory_of(heap), OS_MEMORY_ERROR_BAD_POINTER, ptr);
    return block;
}

size_t multi_heap_free_size(multi_heap_handle_t heap)
{
    return heap ? os_memory_get_free_bytes(memory_of(heap)) : 0;
}

size_t multi_heap_minimum_free_size(multi_heap_handle_t heap)
{
    return heap ? least_free_bytes(os_memory_get_counters(memory_of(heap))) : 0;
}

/* A lock of a multi_heap is the section, which nests. So these two are each one step. */

size_t multi_heap_reset_minimum_free_bytes(multi_heap_handle_t heap)
{
    uintptr_t state;
    if (!enter_section(&state, NULL))
        return 0;
    size_t bytes = multi_heap_minimum_free_size(heap);
    os_memory_reset_peak(memory_of(heap));
    os_memory_port_leave(state);
    return bytes;
}

void multi_heap_restore_minimum_free_bytes(multi_heap_handle_t heap,
                                           size_t new_minimum_free_bytes_value)
{
    uintptr_t state;
    if (!enter_section(&state, NULL))
        return;
    os_memory_t *memory = memory_of(heap);
    while (has_trait(memory, PASSES_THROUGH) && upstream_of(memory))
        memory = upstream_of(memory);
    os_memory_statistics_t counters = os_memory_get_counters(memory);
    if (new_minimum_free_bytes_value < least_free_bytes(counters))
        set_peak(memory, counters.total_bytes - new_minimum_free_bytes_value);
    os_memory_port_leave(state);
}

void multi_heap_get_info(multi_heap_handle_t heap, multi_heap_info_t *info)
{
    census_t census = {0};
    os_memory_statistics_t is = {0};
    if (heap)
        is = os_memory_get_statistics_in_steps(memory_of(heap), &census);
    *info = (multi_heap_info_t){.total_free_bytes = is.free_bytes,
                                .total_allocated_bytes = census.allocated_block_bytes,
                                .largest_free_block = is.largest_free,
                                .minimum_free_bytes = least_free_bytes(is),
                                .allocated_blocks = census.allocated_chunks,
                                .free_blocks = census.free_chunks,
                                .total_blocks = census.allocated_chunks + census.free_chunks};
}

typedef struct {
    multi_heap_walker_cb_t walker;
    void *context;
} walk_t;

static bool pass_on(void *context, const os_memory_chunk_t *chunk)
{
    const walk_t *walk = context;
    return walk->walker(chunk->block, chunk->block_bytes, chunk->allocated, walk->context);
}

void multi_heap_walk(multi_heap_handle_t heap, multi_heap_walker_cb_t walker_func, void *user_data)
{
    os_memory_walk(memory_of(heap), pass_on, &(walk_t){walker_func, user_data});
}

bool multi_heap_check(multi_heap_handle_t heap, bool print_errors)
{
    bool is_intact = os_memory_check(memory_of(heap));
    if (!is_intact && print_errors)
        print_damage(memory_of(heap), stderr);
    return is_intact;
}

void multi_heap_dump(multi_heap_handle_t heap)
{
    os_memory_dump(memory_of(heap), print_to, stdout);
}
