/* Sets the heap up so that the replay's one malloc is an unusual one. ways.py has the list. */
#include <stdlib.h>

#include <os/memory/port.h>
#include <os/memory/tlsf.h>

#include "heap.h"

/* job->resource is twice one of these, and 1 more if the default is to be swapped first. */
enum { FIRST, FAILING, HANDLED, DEFERRED };

static void *first_arena;
static size_t first_bytes;

void *os_memory_get_first_arena(size_t *bytes)
{
    *bytes = first_bytes;
    return first_arena;
}

static bool ask_for_retry(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    return true;
}

void *heap_open(void *arena, size_t bytes, const job_t *job)
{
    uint32_t special = job->resource / 2;
    first_arena = arena;
    first_bytes = bytes / 2;
    if (job->resource % 2) {
        os_memory_t *heap = os_memory_tlsf_create((char *)arena + first_bytes, bytes / 2);
        if (!heap || !os_memory_set_default(heap))
            return NULL;
    }
    if (special == FIRST)
        return arena;
    void *block = malloc(10);
    if (special == HANDLED)
        os_memory_set_out_of_memory_handler(os_memory_get_default(), ask_for_retry);
    if (special == DEFERRED)
        os_memory_deallocate_deferred(NULL, block);
    return block;
}

void *heap_allocate(void *heap, size_t bytes)
{
    (void)heap;
    return malloc(bytes);
}

void heap_deallocate(void *heap, void *block, size_t bytes)
{
    (void)heap, (void)bytes;
    free(block);
}

void *heap_reallocate(void *heap, void *block, size_t old_bytes, size_t bytes)
{
    (void)heap, (void)old_bytes;
    return realloc(block, bytes);
}
