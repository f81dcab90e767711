/*
 * The first default of a Linux program that has our malloc: a heap that grows from mmap.
 *
 * It is a size-class heap with its calls overridden. When full it gains a region as large as all
 * before it, whose pages cost nothing until they are touched. A very large block is a mapping of
 * its own, which goes back to the system or to mapping_cache.h when the block is freed:
 *
 *     base -> | room_bytes ... record | block ...        | spare ...  |
 *             |<----- one page ------>|<--------- room_bytes -------->|
 *
 * With a quarter to spare, a block that keeps growing is copied only now and then. The statistics
 * count neither the spare pages nor the cache.
 */
#define _DEFAULT_SOURCE

#include "mapped.h"

#include <os/memory/size_class.h>

#include "block_tree.h"
#include "free_store/free_store.h"
#include "heaps/heap.h"
#include "interface/walk.h"
#include "mapping_cache.h"

#define FIRST_REGION_BYTES ((size_t)32 << 20)
#define LEAST_MAPPED_BYTES ((size_t)1 << 20)
#define MAPPED_ALIGNMENT 4096 /* a mapped block starts on a page, which few others do */

_Static_assert(MOST_DROPPING_BYTES < LEAST_MAPPED_BYTES, "no mapping is to drop its front");

static const os_memory_vtable_t *heap_vtable;
static const os_memory_vtable_t *heap_rare_slots;
static os_memory_t *anonymous_heap; /* NULL once the program has added memory of its own to it */
static size_t page_bytes;
static size_t region_bytes;
static block_tree_t mappings;
static record_t *newest; /* Stays out of the tree until that is next used, or it is freed. */
static mapping_cache_t cached;

static block_tree_t *all_mappings(void)
{
    if (newest && os_memory_tree_is_intact(newest))
        os_memory_tree_insert(&mappings, newest);
    else if (newest)
        mappings.damaged = newest;
    newest = NULL;
    return &mappings;
}

/* The cache is given up before anything less is asked for. */
static void *map(size_t bytes)
{
    void *pages = map_pages(bytes);
    return !pages && empty_mapping_cache(&cached) ? map_pages(bytes) : pages;
}

/* Maps as much of wanted as the system grants, but no less than least. */
static void *map_region(size_t *wanted, size_t least)
{
    void *region;
    while (!(region = map(*wanted)) && *wanted / 2 >= least)
        *wanted /= 2;
    if (region)
        region_bytes += *wanted;
    return region;
}

static size_t in_pages(size_t bytes)
{
    return round_up(larger(bytes, 1), page_bytes);
}

static size_t with_spare(size_t bytes)
{
    return in_pages(bytes + bytes / 4);
}

static size_t *room_bytes_of(const record_t *record)
{
    return record->base;
}

ASIDE mapping_t make_mapping(size_t bytes, size_t alignment)
{
    size_t room_bytes = with_spare(bytes);
    void *pages = map(room_bytes + alignment);
    if (!pages)
        pages = map((room_bytes = bytes) + alignment);
    if (!pages)
        return (mapping_t){0};
    size_t gap = gap_to((uintptr_t)pages + page_bytes, alignment);
    void *block = advance(pages, gap + page_bytes);
    unmap_pages(pages, gap);
    unmap_pages(advance(block, room_bytes), alignment - page_bytes - gap);
    return (mapping_t){advance(pages, gap), block, room_bytes};
}

ASIDE void *allocate_mapped(os_memory_t *memory, size_t bytes, size_t alignment)
{
    alignment = larger(alignment, page_bytes);
    if (add_sizes(bytes, alignment) > MOST_BYTES / 2)
        return NULL;
    bytes = in_pages(bytes);
    mapping_t mapping = take_cached_mapping(&cached, bytes, alignment);
    if (!mapping.block && !(mapping = make_mapping(bytes, alignment)).block)
        return NULL;

    if (newest)
        all_mappings();
    newest = os_memory_tree_write(mapping.block, mapping.base, 0);
    os_memory_tree_resize(newest, bytes); /* which gives it its checksum */
    *room_bytes_of(newest) = mapping.room_bytes;
    os_memory_count_total(memory, span_of(newest));
    os_memory_count_allocated(memory, 1, span_of(newest));
    return mapping.block;
}

static void deallocate_mapped(os_memory_t *memory, record_t *record)
{
    mapping_t mapping = {record->base, block_after(record), *room_bytes_of(record)};
    if (record == newest)
        newest = NULL;
    else
        os_memory_tree_remove(&mappings, record);
    os_memory_count_deallocated(memory, 1, span_of(record));
    memory->total_bytes -= span_of(record);
    if (mapping.room_bytes < LEAST_MAPPED_BYTES)
        unmap_mapping(mapping);
    else
        cache_or_unmap(&cached, mapping);
}

/* Gives back every page after the first bytes of a block. Those that it may spare stay mapped. */
static void trim_mapping(const record_t *record, size_t bytes)
{
    size_t room_bytes = smaller(*room_bytes_of(record), with_spare(bytes));
    unmap_pages(advance(block_after(record), room_bytes), *room_bytes_of(record) - room_bytes);
    discard_pages(advance(block_after(record), bytes), room_bytes - bytes);
    *room_bytes_of(record) = room_bytes;
}

static size_t resize_mapped(os_memory_t *memory, record_t *record, size_t new_bytes)
{
    if (new_bytes > *room_bytes_of(record))
        return record->bytes;
    size_t bytes = in_pages(new_bytes);
    if (bytes < record->bytes)
        trim_mapping(record, bytes);
    os_memory_count_deallocated(memory, 0, record->bytes);
    os_memory_count_allocated(memory, 0, bytes);
    memory->total_bytes += bytes - record->bytes;
    os_memory_tree_resize(record, bytes);
    return bytes;
}

static record_t *mapping_of(const void *block)
{
    if (likely((uintptr_t)block % MAPPED_ALIGNMENT))
        return NULL;
    if (newest && block == block_after(newest) && os_memory_tree_is_intact(newest))
        return newest;
    return os_memory_tree_find(all_mappings(), block);
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    if (unlikely((bytes | alignment) >= LEAST_MAPPED_BYTES))
        return is_alignment(alignment) ? allocate_mapped(memory, bytes, alignment) : NULL;
    return heap_vtable->allocate(memory, bytes, alignment);
}

static void *when_full(os_memory_t *memory, size_t bytes, size_t alignment)
{
    size_t more = region_bytes;
    void *region = map_region(&more, 4 * LEAST_MAPPED_BYTES);
    if (region && heap_rare_slots->add_region(memory, region, more))
        return heap_vtable->allocate(memory, bytes, alignment);
    return heap_vtable->when_full(memory, bytes, alignment);
}

static void deallocate(os_memory_t *memory, void *block)
{
    record_t *record = mapping_of(block);
    if (unlikely(record))
        deallocate_mapped(memory, record);
    else
        heap_vtable->deallocate_unsized(memory, block);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    record_t *record = mapping_of(block);
    if (record)
        return resize_mapped(memory, record, new_bytes);
    /* A block that becomes very large moves out of the heap. */
    return heap_vtable->resize(memory, block, old_bytes,
                               new_bytes < LEAST_MAPPED_BYTES ? new_bytes : SIZE_MAX);
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    const record_t *record = mapping_of(block);
    return record ? record->bytes : heap_vtable->usable_size(memory, block);
}

static bool owns(os_memory_t *memory, const void *address)
{
    return heap_vtable->owns(memory, address) || os_memory_tree_covers(all_mappings(), address);
}

static size_t largest_free(os_memory_t *memory)
{
    return heap_rare_slots->largest_free(memory);
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    if (!mapping_of(from)) {
        relay_t heap_walk = {visitor, context, true};
        bool sound = heap_rare_slots->walk(memory, from, relay_chunk, &heap_walk);
        if (!sound || !heap_walk.goes_on)
            return sound;
        from = NULL;
    }
    return os_memory_tree_walk(all_mappings(), from, visitor, context);
}

static bool check(os_memory_t *memory, size_t free_chunks)
{
    return heap_rare_slots->check(memory, free_chunks);
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    return heap_rare_slots->check_chunk(memory, chunk);
}

static void reset(os_memory_t *memory)
{
    for (record_t *record; (record = os_memory_tree_from(all_mappings(), NULL));)
        deallocate_mapped(memory, record);
    empty_mapping_cache(&cached);
    heap_rare_slots->reset(memory);
}

static bool add_region(os_memory_t *memory, void *region, size_t bytes)
{
    bool is_added = heap_rare_slots->add_region(memory, region, bytes);
    if (is_added)
        anonymous_heap = NULL;
    return is_added;
}

static bool coalesce(os_memory_t *memory)
{
    empty_mapping_cache(&cached);
    return heap_rare_slots->coalesce(memory);
}

static bool find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    return heap_rare_slots->find_extent(memory, address, extent) ||
           os_memory_tree_covers(all_mappings(), address);
}

DIRECT_VTABLE os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .usable_size = usable_size,
    .owns = owns,
    .largest_free = largest_free,
    .walk = walk,
    .check = check,
    .reset = reset,
    .coalesce = coalesce,
    .add_region = add_region,
    .check_chunk = check_chunk,
    .find_extent = find_extent,
    .drop_front = os_memory_heap_drop_front,
    .kind = "mapped",
    .traits = CHECKS_POINTERS,
    .when_full = when_full,
};

os_memory_t *os_memory_create_first_default(void)
{
    size_t bytes = FIRST_REGION_BYTES;
    void *arena = map_region(&bytes, LEAST_MAPPED_BYTES);
    os_memory_t *heap = os_memory_size_class_create(arena, bytes);
    if (!heap)
        return NULL;
    heap->vtable = own_vtable(heap);
    heap->dispatch = NULL;
    heap_vtable = heap->vtable;
    heap_rare_slots = os_memory_rare_slots(heap);
    init_direct(heap, &vtable, 0);
    page_bytes = system_page_bytes();
    anonymous_heap = heap;
    return heap;
}

#ifdef __linux__

/* A smaller block is filled in about the time that it takes to ask which pages are resident. */
#define LEAST_BYTES_CLEARED_BY_PAGE ((size_t)64 << 10)

/* Whether a block lies in pages that were mapped here. A file's do not become zeros if discarded.
 */
static bool is_anonymous(const void *block)
{
    uintptr_t state;
    if (!enter_section(&state, block))
        return false;
    bool is_ours = os_memory_tree_covers(all_mappings(), block) ||
                   (anonymous_heap && heap_vtable->owns(anonymous_heap, block));
    os_memory_port_leave(state);
    return is_ours;
}

void *os_memory_mapped_clear(void *block, size_t bytes)
{
    if (bytes < LEAST_BYTES_CLEARED_BY_PAGE || !is_anonymous(block))
        return fill_bytes(block, 0, bytes);
    size_t head = smaller(gap_to((uintptr_t)block, page_bytes), bytes);
    size_t middle = round_down(bytes - head, page_bytes);
    fill_bytes(block, 0, head);
    clear_pages(advance(block, head), middle);
    fill_bytes(advance(block, head + middle), 0, bytes - head - middle);
    return block;
}

#endif
