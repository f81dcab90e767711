/* multi_heap.h: each heap is a TLSF. */
#include <multi_heap.h>

#include <os/memory/tlsf.h>

#include "compat/foreign.h"
#include "compat/print.h"
#include "interface/statistics.h"
#include "interface/steps.h"

static os_memory_t *memory_of(multi_heap_handle_t heap)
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

static void *reallocate(multi_heap_handle_t heap, void *block, size_t bytes, size_t alignment,
                        const void *site)
{
    if (heap && bytes)
        return os_memory_reallocate_at(memory_of(heap), block, 0, bytes, alignment, site);
    if (heap)
        os_memory_deallocate_at(memory_of(heap), block, 0, 0, site);
    return NULL;
}

void *multi_heap_malloc(multi_heap_handle_t heap, size_t size)
{
    return reallocate(heap, NULL, size, 0, CALL_SITE);
}

void *multi_heap_aligned_alloc(multi_heap_handle_t heap, size_t size, size_t alignment)
{
    return alignment ? reallocate(heap, NULL, size, alignment, CALL_SITE) : NULL;
}

void *multi_heap_realloc(multi_heap_handle_t heap, void *p, size_t size)
{
    return reallocate(heap, p, size, 0, CALL_SITE);
}

void multi_heap_free(multi_heap_handle_t heap, void *p)
{
    reallocate(heap, p, 0, 0, CALL_SITE);
}

void multi_heap_aligned_free(multi_heap_handle_t heap, void *p)
{
    reallocate(heap, p, 0, 0, CALL_SITE);
}

size_t multi_heap_get_allocated_size(multi_heap_handle_t heap, void *p)
{
    size_t bytes = os_memory_usable_size(memory_of(heap), p);
    if (!bytes)
        os_memory_raise(memory_of(heap), OS_MEMORY_ERROR_BAD_POINTER, p);
    return bytes;
}

size_t multi_heap_free_size(multi_heap_handle_t heap)
{
    return heap ? os_memory_get_free_bytes(memory_of(heap)) : 0;
}

size_t multi_heap_minimum_free_size(multi_heap_handle_t heap)
{
    return heap ? least_free_bytes(os_memory_get_counters(memory_of(heap))) : 0;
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
