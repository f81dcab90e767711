/* The parts of heap.h that are off the hot paths. */
#include "heap.h"

static uintptr_t seal_of_region(const region_t *region)
{
    return ~((uintptr_t)region->first + region->granules + (uintptr_t)region->next);
}

/* Zeroes control_bytes at the start of an arena, with a region record at an offset in them. */
static void *lay_out(void *arena, size_t bytes, size_t control_bytes, size_t record_offset)
{
    size_t control = gap_to((uintptr_t)arena, sizeof(void *));
    size_t block = control + control_bytes + TAG_BYTES;
    block += gap_to((uintptr_t)arena + block, GRANULE);
    if (!is_arena(arena, bytes) || bytes < block + LEAST_CHUNK)
        return NULL;
    unwatch(arena, bytes);
    clear_words(advance(arena, control), control_bytes);
    region_t *region = advance(arena, control + record_offset);
    region->first = chunk_of(advance(arena, block));
    region->granules = (bytes - block) / GRANULE;
    return advance(arena, control);
}

/* Puts a region after another, or after none, and counts it. */
static void enter(heap_t *heap, region_t *region, region_t *next)
{
    region->next = next;
    region->seal = seal_of_region(region);
    os_memory_count_total(&heap->memory, bytes_of_region(region));
}

heap_t *os_memory_heap_create(void *arena, size_t bytes, size_t control_bytes,
                              const os_memory_vtable_t *vtable)
{
    heap_t *heap = lay_out(arena, bytes, control_bytes, offsetof(heap_t, region));
    if (heap) {
        static size_t heaps_made; /* so that a heap made again in an arena has a new key */
        store_word(heaps_made, heap->key = load_word(heaps_made) + 1);
        init_direct(&heap->memory, vtable, 0);
        enter(heap, &heap->region, NULL);
    }
    return heap;
}

static inline bool overlaps(const heap_t *heap, const void *arena, size_t bytes)
{
    const void *start = heap;
    for (const region_t *region = &heap->region; region; start = region = region->next) {
        size_t taken = distance(start, region->first) + bytes_of_region(region) + TAG_BYTES;
        if (distance(start, arena) < taken || distance(arena, start) < bytes)
            return true;
    }
    return false;
}

region_t *os_memory_heap_claim(const heap_t *heap, void *arena, size_t bytes, size_t extra_bytes)
{
    return overlaps(heap, arena, bytes) ? NULL
                                        : lay_out(arena, bytes, sizeof(region_t) + extra_bytes, 0);
}

/* Frees bytes that are counted as allocated, but not as a chunk. Their left neighbour is used. */
static void give_back(heap_t *heap, chunk_t *chunk, size_t bytes)
{
    mark_used(heap->key, chunk, bytes);
    heap->memory.allocated_chunks++;
    own_vtable(&heap->memory)->deallocate_unsized(&heap->memory, block_of(chunk));
}

/* Counts bytes as allocated, leaving the peak for later: some will be given back first. */
static void borrow(heap_t *heap, size_t bytes)
{
    heap->memory.below_peak_bytes -= (ptrdiff_t)bytes;
}

static void fill(heap_t *heap, const region_t *region)
{
    mark_used(heap->key, advance(region->first, bytes_of_region(region)), 0);
    borrow(heap, bytes_of_region(region));
    give_back(heap, region->first, bytes_of_region(region));
}

void os_memory_heap_link(heap_t *heap, region_t *region)
{
    enter(heap, region, heap->region.next);
    heap->region.next = region;
    heap->region.seal = seal_of_region(&heap->region);
}

void os_memory_heap_join(heap_t *heap, region_t *region)
{
    os_memory_heap_link(heap, region);
    fill(heap, region);
}

bool os_memory_heap_add_region(os_memory_t *memory, void *arena, size_t bytes)
{
    region_t *region = os_memory_heap_claim((heap_t *)memory, arena, bytes, 0);
    if (region)
        os_memory_heap_join((heap_t *)memory, region);
    return region;
}

void os_memory_heap_stretch(heap_t *heap, size_t bytes)
{
    heap->region.granules += bytes / GRANULE;
    heap->region.seal = seal_of_region(&heap->region);
    os_memory_count_total(&heap->memory, bytes);
    borrow(heap, bytes);
    heap->memory.allocated_chunks++;
}

static chunk_t *end_marker_of(const heap_t *heap)
{
    return advance(heap->region.first, bytes_of_region(&heap->region));
}

void os_memory_heap_lengthen(heap_t *heap, size_t bytes)
{
    chunk_t *chunk = end_marker_of(heap);
    os_memory_heap_stretch(heap, bytes);
    mark_used(heap->key, advance(chunk, bytes), 0);
    chunk->tag += bytes; /* The old marker was a used chunk of no size. */
    heap->memory.vtable->deallocate_unsized(&heap->memory, block_of(chunk));
}

size_t os_memory_heap_free_at_end(const heap_t *heap)
{
    const chunk_t *marker = end_marker_of(heap);
    return has_free_left(marker) ? distance(free_left_of(marker), marker) : 0;
}

void os_memory_heap_refill(heap_t *heap)
{
    heap->key = key_from(heap->key + (uintptr_t)heap);
    for (const region_t *region = &heap->region; region; region = region->next)
        fill(heap, region);
}

bool os_memory_heap_has_sealed_regions(const heap_t *heap)
{
    for (const region_t *region = &heap->region; region; region = region->next)
        if (region->seal != seal_of_region(region))
            return false;
    return true;
}

const region_t *os_memory_heap_region_of(const heap_t *heap, const void *address)
{
    const region_t *region = &heap->region;
    while (region && distance(region->first, address) >= bytes_of_region(region))
        region = region->next;
    return region;
}

bool os_memory_heap_owns(os_memory_t *memory, const void *address)
{
    return os_memory_heap_region_of((heap_t *)memory, address);
}

bool os_memory_heap_find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    const region_t *region = os_memory_heap_region_of((heap_t *)memory, address);
    if (region)
        *extent = (extent_t){block_of(region->first), bytes_of_region(region)};
    return region;
}

size_t os_memory_heap_usable_size(os_memory_t *memory, const void *block)
{
    const heap_t *heap = (heap_t *)memory;
    size_t bytes;
    return is_live_from(heap, &heap->region, block, &bytes) ? bytes - TAG_BYTES : 0;
}

/* Whether bytes could be the size of a chunk at an offset in a region. */
static bool is_chunk_size(const region_t *region, size_t offset, size_t bytes)
{
    return bytes % GRANULE == 0 && bytes >= LEAST_CHUNK &&
           bytes <= bytes_of_region(region) - offset;
}

/* Whether a chunk could start at address, and has a free chunk's tag. */
static bool looks_free(const region_t *region, const chunk_t *chunk)
{
    size_t offset = distance(region->first, chunk);
    return offset < bytes_of_region(region) && offset % GRANULE == 0 &&
           is_chunk_size(region, offset, free_bytes_of(chunk));
}

size_t os_memory_heap_verify(heap_t *heap, const void *block)
{
    size_t usable = os_memory_heap_usable_size(&heap->memory, block);
    if (usable)
        return usable + TAG_BYTES;
    if (block) {
        const region_t *region = os_memory_heap_region_of(heap, block);
        os_memory_report(&heap->memory,
                         !region                               ? OS_MEMORY_ERROR_FOREIGN_POINTER
                         : looks_free(region, chunk_of(block)) ? OS_MEMORY_ERROR_DOUBLE_FREE
                                                               : OS_MEMORY_ERROR_BAD_POINTER,
                         block);
    }
    return 0;
}

/* Makes a used chunk of the first wanted of bytes, all of them borrowed, and frees the rest. */
static size_t cut(heap_t *heap, chunk_t *chunk, size_t bytes, size_t wanted)
{
    bool left_free = has_free_left(chunk);
    tell_left_used(advance(chunk, bytes));
    if (bytes - wanted >= LEAST_CHUNK)
        give_back(heap, advance(chunk, wanted), bytes - wanted);
    else
        wanted = bytes;
    mark_used(heap->key, chunk, wanted);
    if (left_free)
        tell_left_free(chunk);
    os_memory_count_allocated(&heap->memory, 0, 0);
    return wanted;
}

void *os_memory_heap_place(heap_t *heap, chunk_t *chunk, size_t bytes, size_t alignment)
{
    size_t whole = free_bytes_of(chunk);
    size_t padding = padding_for(chunk, alignment);
    chunk_t *placed = advance(chunk, padding);
    borrow(heap, whole);
    heap->memory.allocated_chunks++;
    mark_used(heap->key, placed, whole - padding);
    if (padding)
        give_back(heap, chunk, padding);
    cut(heap, placed, whole - padding, bytes);
    return block_of(placed);
}

UNWATCHED void os_memory_heap_split(heap_t *heap, void *block, size_t bytes)
{
    chunk_t *chunk = chunk_of(block);
    size_t rest = used_bytes_of(heap->key, chunk) - bytes;
    chunk->tag -= rest;
    mark_used(heap->key, advance(chunk, bytes), rest);
    heap->memory.allocated_chunks++;
}

void os_memory_heap_drop_front(os_memory_t *memory, void *block, size_t bytes)
{
    os_memory_heap_split((heap_t *)memory, block, bytes);
    call_deallocate_slot(memory, block, 0, 0);
}

size_t os_memory_heap_resize(heap_t *heap, void *block, size_t new_bytes, heap_unlist_t *unlist)
{
    size_t bytes = live_bytes(heap, block);
    if (!bytes)
        return 0;
    chunk_t *chunk = chunk_of(block);
    chunk_t *right = advance(chunk, bytes);
    size_t room = is_free(right) ? free_bytes_of(right) : 0;
    if (new_bytes > bytes + room - TAG_BYTES)
        return bytes - TAG_BYTES;
    if (room) {
        unlist(heap, right);
        borrow(heap, room);
    }
    return cut(heap, chunk, bytes + room, chunk_bytes_for(new_bytes)) - TAG_BYTES;
}

size_t os_memory_heap_grow_back(heap_t *heap, void *block, size_t alignment, size_t new_bytes,
                                heap_unlist_t *unlist)
{
    chunk_t *chunk = chunk_of(block);
    if (!has_free_left(chunk))
        return 0;
    chunk_t *left = free_left_of(chunk);
    size_t back = distance(left, chunk);
    size_t padding = padding_for(left, alignment);
    size_t bytes = used_bytes_of(heap->key, chunk);
    chunk_t *right = advance(chunk, bytes);
    size_t room = is_free(right) ? free_bytes_of(right) : 0;
    if (padding >= back || new_bytes <= back - padding - TAG_BYTES ||
        new_bytes > back - padding + bytes + room - TAG_BYTES)
        return 0;
    unlist(heap, left);
    if (room)
        unlist(heap, right);
    /* The block is placed as if all this were free, which writes nothing where its bytes are. */
    os_memory_count_deallocated(&heap->memory, 1, bytes);
    mark_absorbed(chunk, bytes);
    mark_absorbed(left, back + bytes + room);
    os_memory_heap_place(heap, left, larger(chunk_bytes_for(new_bytes), back - padding + bytes),
                         alignment);
    return back - padding;
}

/* Ends a region after bytes, and frees what lies from a chunk, which is in no list, up to there. */
static void end_region(heap_t *heap, region_t *region, size_t bytes, chunk_t *rest)
{
    chunk_t *end = advance(region->first, bytes);
    heap->memory.total_bytes += bytes - bytes_of_region(region);
    region->granules = bytes / GRANULE;
    region->seal = seal_of_region(region);
    mark_used(heap->key, end, 0);
    borrow(heap, distance(rest, end));
    if (rest != end)
        give_back(heap, rest, distance(rest, end));
}

bool os_memory_heap_move_end(heap_t *heap, const void *end, const void *new_end, size_t most_bytes,
                             heap_unlist_t *unlist)
{
    /* A region may fall short of its end by less than a chunk. */
    region_t *region = &heap->region;
    while (region &&
           distance(block_of(region->first), end) - bytes_of_region(region) >= LEAST_CHUNK)
        region = region->next;
    if (!region)
        return false;
    size_t was_bytes = bytes_of_region(region);
    size_t bytes = round_down(distance(block_of(region->first), new_end), GRANULE);
    chunk_t *marker = advance(region->first, was_bytes);
    chunk_t *tail = has_free_left(marker) ? free_left_of(marker) : marker;
    size_t used_bytes = distance(region->first, tail);
    if (bytes > most_bytes || bytes < larger(used_bytes, LEAST_CHUNK) ||
        (bytes > was_bytes && overlaps(heap, block_of(marker), bytes - was_bytes)))
        return false;
    unwatch(marker, larger(bytes, was_bytes) - was_bytes + TAG_BYTES);
    if (tail != marker) {
        unwatch(tail, was_bytes - used_bytes);
        unlist(heap, tail);
    }
    end_region(heap, region, bytes - used_bytes < LEAST_CHUNK ? used_bytes : bytes, tail);
    return true;
}

bool os_memory_heap_is_free(const heap_t *heap, const chunk_t *chunk)
{
    const region_t *region = os_memory_heap_region_of(heap, chunk);
    if (!region || !looks_free(region, chunk))
        return false;
    const chunk_t *right = advance(chunk, free_bytes_of(chunk));
    return !is_free(right) && has_free_left(right) && free_left_of(right) == chunk;
}

UNWATCHED bool os_memory_heap_is_linked(const heap_t *heap, const chunk_t *chunk,
                                        const link_t *heads, size_t count,
                                        heap_is_free_t *is_free_chunk)
{
    const link_t *link = chunk->link;
    size_t offset = distance(heads, link);
    const chunk_t *previous = (const chunk_t *)((uintptr_t)link - offsetof(chunk_t, next));
    bool is_head = offset < count * sizeof *heads && offset % sizeof *heads == 0;
    return (is_head || is_free_chunk(heap, previous)) && *link == chunk &&
           (!chunk->next ||
            (is_free_chunk(heap, chunk->next) && chunk->next->link == &chunk->next));
}

UNWATCHED size_t os_memory_heap_count_list(const heap_t *heap, const link_t *head,
                                           heap_is_free_t *is_free_chunk)
{
    /* A list that ran in a circle would reach some chunk by two links, and one would be wrong. */
    size_t chunks = 0;
    for (const link_t *link = head; *link; link = &(*link)->next, chunks++) {
        if (!is_free_chunk(heap, *link) || (*link)->link != link)
            return SIZE_MAX;
    }
    return chunks;
}

bool os_memory_heap_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                         void *context)
{
    const heap_t *heap = (heap_t *)memory;
    if (!os_memory_heap_has_sealed_regions(heap))
        return false;
    for (const region_t *region = &heap->region; region; region = region->next) {
        size_t offset = from ? distance(block_of(region->first), from) : 0;
        if (offset >= bytes_of_region(region))
            continue;
        bool left_free = from && has_free_left(chunk_of(from));
        from = NULL;
        for (;;) {
            chunk_t *chunk = advance(region->first, offset);
            bool used = !is_free(chunk);
            size_t bytes = used ? used_bytes_of(heap->key, chunk) : free_bytes_of(chunk);
            if (has_free_left(chunk) != left_free)
                return false;
            if (offset == bytes_of_region(region) && used && bytes == 0)
                break;
            if (!is_chunk_size(region, offset, bytes) ||
                (!used && free_left_of(advance(chunk, bytes)) != chunk))
                return false;
            if (!visitor(context,
                         &(os_memory_chunk_t){block_of(chunk), bytes - TAG_BYTES, bytes, used}))
                return true;
            left_free = !used;
            offset += bytes;
        }
    }
    return true;
}
