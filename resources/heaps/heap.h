/*
 * What the general heaps share: regions of chunks, the test of a pointer, and cutting a used chunk
 * to size. They differ only in how they find a free chunk.
 */
#ifndef OS_MEMORY_HEAP_H
#define OS_MEMORY_HEAP_H

#include "chunk.h"
#include "interface/words.h"
#include "watch.h"

enum { GRANULE_FOR_DEBUGGERS = GRANULE };

typedef struct region {
    chunk_t *first;
    size_t granules; /* of its chunks; the end marker follows them */
    struct region *next;
    uintptr_t seal; /* a checksum of the above, so that a walk need not trust them */
} region_t;

typedef struct {
    os_memory_t memory;
    size_t key;      /* in the tags of its used chunks */
    region_t region; /* the arena's; added regions follow it, newest first */
} heap_t;

static inline size_t bytes_of_region(const region_t *region)
{
    return region->granules * GRANULE;
}

/* Takes a free chunk out of whatever lists it. */
typedef void heap_unlist_t(heap_t *heap, chunk_t *chunk);

/*
 * Lays a heap out in an arena: control_bytes of zeroed control data that start with the heap_t,
 * then its region. NULL if there is no room for a chunk. The caller then refills it.
 */
heap_t *os_memory_heap_create(void *arena, size_t bytes, size_t control_bytes,
                              const os_memory_vtable_t *vtable);

/*
 * Lays a further region out in an arena, with extra_bytes after its record. NULL, with nothing
 * touched, if there is no room for a chunk or the arena overlaps the heap.
 */
region_t *os_memory_heap_claim(const heap_t *heap, void *arena, size_t bytes, size_t extra_bytes);

/* Links a claimed region. Joining it also frees all of it, as one chunk with a tag. */
void os_memory_heap_link(heap_t *heap, region_t *region);
void os_memory_heap_join(heap_t *heap, region_t *region);

/* Claims and joins a region that needs no control data but its record. */
bool os_memory_heap_add_region(os_memory_t *memory, void *arena, size_t bytes);

/* Counts bytes more at the arena's end, as a chunk that is allocated. The caller frees it. */
void os_memory_heap_stretch(heap_t *heap, size_t bytes);

/* These two are slots of growth.h, for chunks with tags. */
void os_memory_heap_lengthen(heap_t *heap, size_t bytes);
size_t os_memory_heap_free_at_end(const heap_t *heap);

/* Frees all of every region under a new key, once the heap has emptied its lists. */
void os_memory_heap_refill(heap_t *heap);

bool os_memory_heap_has_sealed_regions(const heap_t *heap);

const region_t *os_memory_heap_region_of(const heap_t *heap, const void *address);

/* The size of a live block's chunk. For anything else 0, after reporting it unless it is NULL. */
size_t os_memory_heap_verify(heap_t *heap, const void *block);

/* Allocates bytes of an unlisted free chunk at an alignment, and frees what is left each side. */
void *os_memory_heap_place(heap_t *heap, chunk_t *chunk, size_t bytes, size_t alignment);

/* Makes two live blocks of one. The second starts bytes after the first. */
void os_memory_heap_split(heap_t *heap, void *block, size_t bytes);

/* The resize slot, given the heap's way to unlist. */
size_t os_memory_heap_resize(heap_t *heap, void *block, size_t new_bytes, heap_unlist_t *unlist);

/* The grow_back slot, likewise. */
size_t os_memory_heap_grow_back(heap_t *heap, void *block, size_t alignment, size_t new_bytes,
                                heap_unlist_t *unlist);

/* The move_end slot, likewise. No chunk may be larger than most_bytes. */
bool os_memory_heap_move_end(heap_t *heap, const void *end, const void *new_end, size_t most_bytes,
                             heap_unlist_t *unlist);

/* Whether a free chunk starts here. Safe for any address. */
typedef bool heap_is_free_t(const heap_t *heap, const chunk_t *chunk);
heap_is_free_t os_memory_heap_is_free;

/* Whether a free chunk and its neighbours in a list agree. Its list's head is one of heads. */
bool os_memory_heap_is_linked(const heap_t *heap, const chunk_t *chunk, const link_t *heads,
                              size_t count, heap_is_free_t *is_free_chunk);

/* The length of a free list, or SIZE_MAX if it is damaged. */
size_t os_memory_heap_count_list(const heap_t *heap, const link_t *head,
                                 heap_is_free_t *is_free_chunk);

/* Slots that need nothing more. */
size_t os_memory_heap_usable_size(os_memory_t *memory, const void *block);
void os_memory_heap_drop_front(os_memory_t *memory, void *block, size_t bytes);
bool os_memory_heap_owns(os_memory_t *memory, const void *address);
bool os_memory_heap_find_extent(os_memory_t *memory, const void *address, extent_t *extent);
bool os_memory_heap_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                         void *context);

/* A vtable's when_full slot, if it has one, has the last word on a request that found no chunk. */
BRIEF void *refuse(heap_t *heap, size_t request, size_t alignment)
{
    const os_memory_vtable_t *vtable = own_vtable(&heap->memory);
    return vtable->when_full ? vtable->when_full(&heap->memory, request, alignment) : NULL;
}

/* Whether block is live in region; if so, *bytes is the size of its chunk. */
BRIEF bool is_live_in(const heap_t *heap, const region_t *region, const void *block, size_t *bytes)
{
    size_t offset = in_granules((uintptr_t)block - TAG_BYTES - (uintptr_t)region->first);
    size_t granules = region->granules;
    if (unlikely(offset >= granules))
        return false;
    *bytes = used_bytes_of(heap->key, chunk_of(block));
    return likely(in_granules(*bytes) <= granules - offset);
}

/* The same, in a region or any after it. */
BRIEF bool is_live_from(const heap_t *heap, const region_t *region, const void *block,
                        size_t *bytes)
{
    for (; likely(region); region = region->next)
        if (likely(is_live_in(heap, region, block, bytes)))
            return true;
    return false;
}

/* As os_memory_heap_verify(), but without a call for a live block in the heap's own arena. */
HOT size_t live_bytes(heap_t *heap, const void *block)
{
#ifndef __OPTIMIZE_SIZE__
    size_t bytes;
    if (is_live_in(heap, &heap->region, block, &bytes))
        return bytes;
#endif
    return os_memory_heap_verify(heap, block);
}

/*
 * Counts a chunk of bytes in, with 1; or out, with -1. It is what vtable.h offers, but
 * inlined at -Os too, and with the two counters loaded and stored as a pair.
 */
BRIEF void count_chunk(heap_t *heap, ptrdiff_t chunks, size_t bytes)
{
    ptrdiff_t below_peak_bytes = heap->memory.below_peak_bytes;
    size_t allocated_chunks = heap->memory.allocated_chunks;
    KEEP_PAIRED();
    below_peak_bytes -= chunks * (ptrdiff_t)bytes;
    allocated_chunks += (size_t)chunks;
    if (chunks > 0 && unlikely(below_peak_bytes < 0)) {
        heap->memory.peak_bytes -= (size_t)below_peak_bytes;
        below_peak_bytes = 0;
    }
    SETTLE(allocated_chunks);
    heap->memory.below_peak_bytes = below_peak_bytes;
    heap->memory.allocated_chunks = allocated_chunks;
    KEEP_PAIRED();
}

/* Hands out the first bytes of a free chunk, whose neighbour to the right has been seen to. */
BRIEF void *hand_out(heap_t *heap, chunk_t *chunk, size_t bytes)
{
    count_chunk(heap, 1, bytes);
    mark_used(heap->key, chunk, bytes);
    return block_of(chunk);
}

HOT void *hand_out_whole(heap_t *heap, chunk_t *chunk, size_t bytes)
{
    tell_left_used(advance(chunk, bytes));
    return hand_out(heap, chunk, bytes);
}

#endif
