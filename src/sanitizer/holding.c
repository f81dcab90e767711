/* See holding.h. */
#include "holding.h"

/* Besides its newest block, the quarantine holds this part of a resource, and so many bytes. */
enum { WAITING_PART = 8, MOST_WAITING_BYTES = 64 * 1024 };

/* A heap that grows from sbrk is given marks for as much again as it has, and at least this. */
enum { LEAST_MORE_BYTES = 4096 };

typedef void *MAY_ALIAS spacer_t;

watched_t *os_memory_begin_own(os_memory_t *memory)
{
    watched_t *watched = watched_of(memory);
    if (!watched->depth++) {
        watched->peak_bytes = memory->peak_bytes;
        memory->total_bytes += watched->own_bytes;
        os_memory_count_allocated(memory, watched->held_chunks, watched->held_bytes);
    }
    return watched;
}

void os_memory_end_own(watched_t *watched)
{
    os_memory_t *memory = watched->memory;
    if (!--watched->depth) {
        size_t bytes = allocated_bytes(memory) - watched->held_bytes;
        memory->total_bytes -= watched->own_bytes;
        memory->allocated_chunks -= watched->held_chunks;
        memory->peak_bytes = larger(watched->peak_bytes, bytes);
        memory->below_peak_bytes = (ptrdiff_t)(memory->peak_bytes - bytes);
    }
}

/* What a block counts for in the statistics; 0 unless the resource is a built-in heap or pool. */
static size_t chunk_bytes_of(const watched_t *watched, const void *block)
{
    return watched->own->traits & CHECKS_POINTERS
               ? round_up(own_bytes_of(watched, block, 0), GRANULE)
               : 0;
}

static size_t hold_block(watched_t *watched, const void *block)
{
    size_t bytes = chunk_bytes_of(watched, block);
    watched->held_chunks += bytes != 0;
    watched->held_bytes += bytes;
    return bytes;
}

static void give_back(watched_t *watched, void *block, size_t own_bytes)
{
    size_t bytes = chunk_bytes_of(watched, block);
    watched->held_chunks -= bytes != 0;
    watched->held_bytes -= bytes;
    deallocate_own(watched, block, own_bytes);
}

void os_memory_hold_own(watched_t *watched, const void *block)
{
    watched->own_bytes += hold_block(watched, block);
}

bool os_memory_is_own(const watched_t *watched, const void *block)
{
    FOR_EACH_SPAN(span)
    {
        if (span->memory == watched->memory && block == span->marks)
            return true;
    }
    return block == watched;
}

static span_t *span_with_room_for(const os_memory_t *memory, uintptr_t address)
{
    FOR_EACH_SPAN(span)
    {
        if (span->memory == memory && address - span->start < span->most_bytes)
            return span;
    }
    return NULL;
}

static span_t *add_span(watched_t *watched, uintptr_t start, size_t bytes)
{
    mark_t *marks = watched->own->allocate(watched->memory, bytes / MARKED_BYTES, GRANULE);
    span_t *span = marks ? os_memory_shadow_add(watched->memory, start, marks, bytes) : NULL;
    if (span) {
        os_memory_hold_own(watched, marks);
    } else if (marks) {
        deallocate_own(watched, marks, bytes / MARKED_BYTES);
        watched->is_out_of_spans = true; /* for good, as blocks there will have no marks */
    }
    return span;
}

bool os_memory_cover(watched_t *watched, uintptr_t start, uintptr_t end, size_t more_bytes)
{
    while (start < end && !watched->is_out_of_spans) {
        span_t *span = span_with_room_for(watched->memory, start);
        if (!span && !(span = add_span(watched, start, end - start + more_bytes)) &&
            !(span = add_span(watched, start, end - start)))
            return watched->is_out_of_spans;
        os_memory_shadow_lengthen(span, start, MARKED_BYTES); /* A gap is someone else's. */
        os_memory_shadow_lengthen(span, end, UNUSED);
        start = span->start + span->bytes;
    }
    return true;
}

/* Marks that are not set yet are not touched, so a reserve can have all of its marks at once. */
static size_t bytes_to_come(const os_memory_t *memory)
{
    const growing_t *growing = growing_of(memory);
    size_t bytes = growing->reserve_bytes ? growing->reserve_bytes
                                          : smaller(larger(memory->total_bytes, LEAST_MORE_BYTES),
                                                    growing->arena_limit - end_of_arena(memory));
    return round_up(bytes, MARKED_BYTES);
}

bool os_memory_cover_heap(watched_t *watched)
{
    const heap_t *heap = (heap_t *)watched->memory;
    for (const region_t *region = &heap->region; region; region = region->next) {
        uintptr_t start = (uintptr_t)block_of(region->first);
        bool grows = region == &heap->region && has_trait(&heap->memory, GROWS);
        if (!os_memory_cover(watched, start - MARKED_BYTES, start + bytes_of_region(region),
                             grows ? bytes_to_come(&heap->memory) : 0))
            return false;
    }
    return true;
}

/* The first and the last are spacers, as what lies beyond them is not the pool's to forbid. */
static bool is_spacer(const watched_t *watched, const void *block)
{
    return number_in_pool(watched, block) % 2 == 0 ||
           distance(watched->arena.start, block) + watched->block_bytes == watched->arena.bytes;
}

static bool release_oldest(watched_t *watched)
{
    if (!watched->waiting)
        return false;
    const freed_t *oldest = freed_ago(watched, watched->waiting--);
    watched->waiting_bytes -= oldest->bytes;
    if (watched->block_bytes && is_spacer(watched, oldest->block)) /* It is a redzone again. */
        os_memory_shadow_set(watched->memory, oldest->block,
                             advance(oldest->block, watched->block_bytes), REDZONE);
    give_back(watched, oldest->block, with_redzone(oldest->bytes));
    return true;
}

void os_memory_quarantine(watched_t *watched, const freed_t *freed)
{
    os_memory_t *memory = watched->memory;
    size_t most_bytes = smaller(memory->total_bytes / WAITING_PART, MOST_WAITING_BYTES);
    os_memory_shadow_set(memory, freed->block, advance(freed->block, freed->bytes), FREED);
    while ((watched->waiting == watched->most_waiting || watched->waiting_bytes > most_bytes) &&
           release_oldest(watched))
        continue;
    hold_block(watched, freed->block);
    watched->freed[watched->next++] = *freed;
    if (watched->next == watched->most_waiting)
        watched->next = 0;
    watched->waiting++;
    watched->waiting_bytes += freed->bytes;
}

static bool release_spacer(watched_t *watched)
{
    void *spacer = watched->spacers;
    if (spacer) {
        watched->spacers = *(spacer_t *)spacer;
        give_back(watched, spacer, 0);
    }
    return spacer;
}

static void *take_from_pool(watched_t *watched, size_t bytes, size_t alignment)
{
    for (;;) {
        void *block = watched->own->allocate(watched->memory, bytes, alignment);
        if (block && !is_spacer(watched, block))
            return block;
        if (block) {
            hold_block(watched, block);
            *(spacer_t *)block = watched->spacers;
            watched->spacers = block;
        } else if (!release_oldest(watched)) {
            release_spacer(watched);
            return watched->own->allocate(watched->memory, bytes, alignment);
        }
    }
}

static void *take_covered(watched_t *watched, size_t bytes, size_t alignment)
{
    os_memory_t *memory = watched->memory;
    void *block = bytes <= MOST_BYTES ? watched->own->allocate(memory, bytes, alignment) : NULL;
    if (!block || !has_trait(memory, FITS_BLOCKS) ||
        os_memory_shadow_covers(memory, advance(block, own_bytes_of(watched, block, 0) - 1)) ||
        os_memory_cover_heap(watched))
        return block;
    deallocate_own(watched, block, bytes);
    return NULL;
}

void *os_memory_take_block(watched_t *watched, size_t bytes, size_t alignment)
{
    if (watched->block_bytes)
        return take_from_pool(watched, bytes, alignment);
    void *block;
    while (!(block = take_covered(watched, with_redzone(bytes), alignment)) &&
           release_oldest(watched))
        continue;
    /* No request fails for the sake of a redzone, if the resource can say where a block ends. */
    return block || !watched->own->usable_size ? block : take_covered(watched, bytes, alignment);
}

void os_memory_give_all_back(watched_t *watched)
{
    while (release_oldest(watched) || release_spacer(watched))
        continue;
}
