/* Walking and checking a size-class heap. Nothing here trusts what it reads. */
#include "size_class_check.h"

#include "page_map.h"

typedef struct {
    const size_class_t *heap;
    const void *from; /* the blocks of a page before it are left out */
    os_memory_visitor_t *visitor;
    void *context;
    bool is_damaged;
    size_t frames, open_pages, kept_pages; /* that the pages account for */
} walk_t;

static UNWATCHED bool is_sound(const page_t *page)
{
    size_t size_class = class_of(page->block_bytes);
    return size_class < CLASSES && page->block_bytes == bytes_of_class(size_class) &&
           page->reciprocal == reciprocal_of_class(size_class) &&
           (size_t)page->count - 1 < WORD_BITS && !(page->free & ~all_bits_for(page->count));
}

/* The page that a used chunk is, or NULL. Also counts the map's entries for it. */
static UNWATCHED const page_t *page_in(walk_t *walk, const os_memory_chunk_t *chunk)
{
    const region_t *region = os_memory_heap_region_of(&walk->heap->tlsf.heap, chunk->block);
    const uint8_t *map = map_of(walk->heap, region);
    size_t offset = distance(block_of(region->first), chunk->block);
    size_t bytes = bytes_to_page(map, 0, offset);
    const page_t *page = advance(chunk->block, bytes);
    if (!bytes || bytes + sizeof *page > chunk->block_bytes)
        return NULL;
    walk->is_damaged = !is_sound(page) || bytes_of_blocks(page) != bytes;
    for (size_t at = round_up(offset, FRAME_BYTES); at < offset + bytes; at += FRAME_BYTES) {
        walk->is_damaged |= map[at / FRAME_BYTES] * GRANULE != offset + bytes - at;
        walk->frames++;
    }
    if (walk->is_damaged)
        return NULL;
    bool is_kept = walk->heap->kept[class_of(page->block_bytes)] == page;
    walk->is_damaged =
        page->free + page->until_release != (is_kept ? 0 : all_bits_for(page->count));
    walk->kept_pages += is_kept;
    walk->open_pages += page->free != 0;
    return page;
}

/*
 * A page is shown as its blocks, and then its bookkeeping as a free chunk with no room in it. In a
 * full page that is part of the last block's chunk.
 */
static UNWATCHED bool visit_chunk(void *context, const os_memory_chunk_t *chunk)
{
    walk_t *walk = context;
    const page_t *page = chunk->allocated ? page_in(walk, chunk) : NULL;
    if (walk->is_damaged || !walk->visitor)
        return !walk->is_damaged;
    if (!page)
        return walk->visitor(walk->context, chunk);
    for (size_t number = page->count; number--;) {
        os_memory_chunk_t block = {retreat(page, (number + 1) * page->block_bytes),
                                   page->block_bytes, page->block_bytes,
                                   !(page->free & bit_of_block(number))};
        if (!number && !page->free)
            block.chunk_bytes += PAGE_OVERHEAD_BYTES;
        if (block.block == walk->from)
            walk->from = NULL;
        if (!walk->from && !walk->visitor(walk->context, &block))
            return false;
    }
    os_memory_chunk_t rest = {(void *)page, 0, chunk->chunk_bytes - bytes_of_blocks(page), false};
    return !page->free || walk->visitor(walk->context, &rest);
}

bool os_memory_size_class_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                               void *context)
{
    walk_t walk = {.heap = (size_class_t *)memory, .visitor = visitor, .context = context};
    slot_t slot = from ? os_memory_size_class_find(walk.heap, from) : (slot_t){0};
    if (slot.page) {
        walk.from = from;
        from = retreat(slot.page, bytes_of_blocks(slot.page));
    }
    return os_memory_heap_walk(memory, from, visit_chunk, &walk) && !walk.is_damaged;
}

/* The number of open pages of a class, or SIZE_MAX if their list is damaged. The map is sound. */
static UNWATCHED size_t count_open(const size_class_t *heap, size_t size_class)
{
    size_t pages = 0;
    for (const page_link_t *link = &heap->open[size_class]; *link; link = &(*link)->next, pages++) {
        const page_t *page = *link;
        if (os_memory_size_class_find(heap, (void *)((uintptr_t)page - GRANULE)).page != page ||
            page->link != link || !page->free || class_of(page->block_bytes) != size_class)
            return SIZE_MAX;
    }
    return pages;
}

static bool count_free_chunk(void *context, const os_memory_chunk_t *chunk)
{
    *(size_t *)context += !chunk->allocated;
    return true;
}

bool os_memory_size_class_check(os_memory_t *memory, size_t free_chunks)
{
    const size_class_t *heap = (size_class_t *)memory;
    const region_t *region = &heap->tlsf.heap.region;
    walk_t pages = {.heap = heap};
    if (heap->base != block_of(region->first) || heap->bytes != bytes_of_region(region))
        return false;
    os_memory_heap_walk(memory, NULL, visit_chunk, &pages);

    for (; region; region = region->next)
        for (size_t frame = 0; frame < map_bytes_for(bytes_of_region(region)); frame++)
            pages.frames -= map_of(heap, region)[frame] != 0;
    for (size_t size_class = 0; size_class < CLASSES && !pages.frames; size_class++) {
        size_t open_pages = count_open(heap, size_class);
        if (open_pages == SIZE_MAX)
            return false;
        pages.open_pages -= open_pages;
        pages.kept_pages -= heap->kept[size_class] != NULL;
    }
    free_chunks = 0; /* TLSF's alone */
    os_memory_heap_walk(memory, NULL, count_free_chunk, &free_chunks);
    return !pages.frames && !pages.open_pages && !pages.kept_pages &&
           os_memory_tlsf_check(memory, free_chunks);
}

bool os_memory_size_class_check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    bool is_of_a_page = !chunk->block_bytes || chunk->block_bytes == chunk->chunk_bytes;
    return is_of_a_page || os_memory_tlsf_check_chunk(memory, chunk);
}
