/*
 * Size classes over TLSF, in four rules:
 *
 * 1. A small request takes a block from a page of its class. Any other goes to TLSF.
 * 2. A class has to earn its pages: its first requests go to TLSF, and its pages grow with the
 *    blocks that it has. So a size that is seldom used leaves no part-filled page.
 * 3. Pages are cut from the far end of free chunks, away from the large blocks. An empty page goes
 *    back to TLSF, but each class keeps one.
 * 4. Before a request fails, the kept pages go back, and a block of a larger class will do.
 */
#include <os/memory/size_class.h>

#include "growth.h"
#include "page_map.h"
#include "size_class_check.h"

/*
 * A class's demand counts its first PROBATION requests, and then the blocks in its pages. A new
 * page adds a part of those, so that a class wastes no more than that part on its newest page.
 */
enum { PROBATION = 16, GROWTH_PART = 4 };

/* Pages keep small blocks apart from large ones, and the halves of bins.h would only cost RAM. */
#define NO_MIDDLE UINTPTR_MAX

/* From this size on a heap can spare a whole page for every class. */
#define ROOMY_BYTES (512 * 1024)

/* Enters a page in the map, or with a mask of 0 takes it out. */
HOT void map_page(size_class_t *heap, const page_t *page, const void *first, size_t mask)
{
    uint8_t *map = heap->map;
    size_t offset = distance(heap->base, page) - 1;
    if (unlikely(offset >= heap->bytes)) {
        const region_t *region = os_memory_heap_region_of(&heap->tlsf.heap, page);
        map = map_of(heap, region);
        offset = distance(block_of(region->first), page) - 1;
    }
    uint8_t *entry = &map[offset / FRAME_BYTES];
    size_t most = distance(first, page) / GRANULE;
    size_t granules = offset % FRAME_BYTES / GRANULE + 1;
    do
        *entry-- = (uint8_t)(granules & mask);
    while ((granules += FRAME_BYTES / GRANULE) <= most);
}

ASIDE void release_page(size_class_t *heap, page_t *page)
{
    os_memory_t *memory = &heap->tlsf.heap.memory;
    void *first = retreat(page, bytes_of_blocks(page));
    heap->demand[class_of(page->block_bytes)] -= page->count;
    unlist_page(page->link, page->next);
    map_page(heap, page, first, 0);
    /* The page was never counted as allocated. */
    ptrdiff_t below_peak_bytes = memory->below_peak_bytes;
    memory->allocated_chunks++;
    os_memory_tlsf_deallocate(memory, first);
    memory->below_peak_bytes = below_peak_bytes;
}

static bool release_kept_pages(os_memory_t *memory)
{
    size_class_t *heap = (size_class_t *)memory;
    bool released = false;
    for (page_t **kept = heap->kept; kept < heap->kept + CLASSES; kept++) {
        if (*kept && is_empty(*kept)) {
            release_page(heap, *kept);
            *kept = NULL;
            released = true;
        }
    }
    return released;
}

HOT void *take_block(size_class_t *heap, page_t *page)
{
    size_t free = page->free;
    size_t until_release = page->until_release;
    size_t bytes = page->block_bytes;
    size_t others = free & (free - 1);
    size_t block_bit = free - others;
    set_bits(page, others, until_release + block_bit);
    void *block = retreat(page, (WORD_BITS - index_of_bit(block_bit)) * bytes);
    if (unlikely(!others)) {
        unlist_page(page->link, page->next);
        bytes += PAGE_OVERHEAD_BYTES;
    }
    os_memory_count_allocated(&heap->tlsf.heap.memory, 1, bytes);
    return block;
}

static UNWATCHED void *when_full(os_memory_t *memory, size_t bytes, size_t alignment)
{
    size_class_t *heap = (size_class_t *)memory;
    if (release_kept_pages(memory))
        return os_memory_tlsf_allocate(memory, bytes, alignment);
    size_t size_class = alignment ? CLASSES : class_of(bytes);
    while (size_class < CLASSES && !heap->open[size_class])
        size_class++;
    return size_class < CLASSES ? take_block(heap, heap->open[size_class]) : NULL;
}

ASIDE void *allocate_in_new_page(size_class_t *heap, size_t request)
{
    os_memory_t *memory = &heap->tlsf.heap.memory;
    size_t size_class = class_of(request);
    size_t demand = heap->demand[size_class];
    if (demand < PROBATION) {
        heap->demand[size_class]++;
        return os_memory_tlsf_allocate(memory, request, 0);
    }
    size_t block_bytes = bytes_of_class(size_class);
    size_t reciprocal = reciprocal_of_class(size_class);
    size_t count = heap->bytes >= ROOMY_BYTES
                       ? WORD_BITS
                       : smaller((demand - PROBATION) / GROWTH_PART, WORD_BITS);
    count = smaller(count, blocks_below(MOST_PAGE_BYTES + 1, reciprocal));
    count = larger(count, blocks_below(LEAST_PAGE_BYTES, reciprocal) + 1);

    void *first =
        os_memory_tlsf_cut_from_end(&heap->tlsf, count * block_bytes + PAGE_OVERHEAD_BYTES);
    if (unlikely(!first))
        return os_memory_tlsf_allocate(memory, request, 0);

    page_t *page = advance(first, count * block_bytes);
    *page = (page_t){.free = all_bits_for(count) << 1,
                     .until_release = bit_of_block(count - 1),
                     .link = &heap->open[size_class],
                     .reciprocal = (uint16_t)reciprocal,
                     .count = (uint8_t)count,
                     .block_bytes = (small_bytes_t)block_bytes};
    heap->open[size_class] = page;
    heap->demand[size_class] = (uint32_t)(demand + count);
    map_page(heap, page, first, SIZE_MAX);
    os_memory_count_allocated(memory, 1, block_bytes);
    return first;
}

HOT void *allocate_plain(size_class_t *heap, size_t bytes)
{
    size_t size_class = class_of(bytes);
    SETTLE(size_class);
    if (unlikely(size_class >= CLASSES))
        return os_memory_tlsf_allocate(&heap->tlsf.heap.memory, bytes, 0);
    page_t *page = heap->open[size_class];
    return likely(page) ? take_block(heap, page) : allocate_in_new_page(heap, bytes);
}

ASIDE void *allocate_aligned(size_class_t *heap, size_t bytes, size_t alignment)
{
    if (are_multiples(GRANULE, alignment))
        return allocate_plain(heap, bytes);
    return os_memory_tlsf_allocate(&heap->tlsf.heap.memory, bytes, alignment);
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    if (unlikely(!is_default_alignment(alignment)))
        return allocate_aligned((size_class_t *)memory, bytes, alignment);
    return allocate_plain((size_class_t *)memory, bytes);
}

ASIDE void keep_or_release(size_class_t *heap, page_t *page)
{
    page_t **kept = &heap->kept[class_of(page->block_bytes)];
    if (*kept && is_empty(*kept)) {
        release_page(heap, page);
        return;
    }
    if (*kept)
        (*kept)->until_release += all_bits_for((*kept)->count);
    page->until_release -= all_bits_for(page->count);
    *kept = page;
}

/* A page that was full goes second, so that it gathers more free blocks before it is used again. */
HOT void reopen(page_link_t *head, page_t *page)
{
    list_page(*head ? &(*head)->next : head, page);
}

HOT void return_block(size_class_t *heap, page_t *page, size_t block_bit)
{
    size_t free = page->free;
    size_t until_release = page->until_release - block_bit;
    size_t bytes = page->block_bytes;
    os_memory_count_deallocated(&heap->tlsf.heap.memory, 1, bytes);
    set_bits(page, free | block_bit, until_release);
    if (unlikely(!free)) {
        os_memory_count_deallocated(&heap->tlsf.heap.memory, 0, PAGE_OVERHEAD_BYTES);
        reopen(&heap->open[bytes / GRANULE - 1], page);
    } else if (unlikely(!until_release)) {
        keep_or_release(heap, page);
    }
}

ACCESSOR size_t number_of(slot_t slot)
{
    return blocks_below(slot.bytes_before, slot.page->reciprocal);
}

static inline bool is_live(slot_t slot)
{
    return is_live_at(slot.page, number_of(slot), slot.bytes_before);
}

HOT slot_t find(const size_class_t *heap, const void *address)
{
    size_t offset = distance(heap->base, address);
    return likely(offset < heap->bytes)
               ? slot_at(address, bytes_to_page(heap, sizeof *heap, offset))
               : os_memory_size_class_find(heap, address);
}

static UNWATCHED void report(os_memory_t *memory, slot_t slot, const void *address)
{
    bool is_block = (number_of(slot) + 1) * slot.page->block_bytes == slot.bytes_before;
    os_memory_report(memory, is_block ? OS_MEMORY_ERROR_DOUBLE_FREE : OS_MEMORY_ERROR_BAD_POINTER,
                     address);
}

/* For a block in an added region, and for misuse. */
ASIDE void deallocate_elsewhere(size_class_t *heap, void *block)
{
    slot_t slot = os_memory_size_class_find(heap, block);
    if (!slot.page)
        os_memory_tlsf_deallocate(&heap->tlsf.heap.memory, block);
    else if (is_live(slot))
        return_block(heap, slot.page, bit_of_block(number_of(slot)));
    else
        report(&heap->tlsf.heap.memory, slot, block);
}

static UNWATCHED void deallocate(os_memory_t *memory, void *block)
{
    size_class_t *heap = (size_class_t *)memory;
    size_t offset = distance(heap->base, block);
    if (unlikely(offset >= heap->bytes)) {
        deallocate_elsewhere(heap, block);
        return;
    }
    size_t bytes = bytes_to_page(heap, sizeof *heap, offset);
    page_t *page = advance(block, bytes);
    size_t number;
    if (unlikely(!bytes || (number = blocks_below(bytes, page->reciprocal)) >= page->count))
        os_memory_tlsf_deallocate(memory, block);
    else if (likely(is_live_at(page, number, bytes)))
        return_block(heap, page, bit_of_block(number));
    else
        deallocate_elsewhere(heap, block);
}

static UNWATCHED size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    slot_t slot = find((size_class_t *)memory, block);
    if (!slot.page)
        return os_memory_tlsf_resize(memory, block, old_bytes, new_bytes);
    if (is_live(slot))
        return slot.page->block_bytes;
    report(memory, slot, block);
    return 0;
}

static size_t grow_back(os_memory_t *memory, void *block, size_t alignment, size_t new_bytes)
{
    return os_memory_size_class_find((size_class_t *)memory, block).page
               ? 0
               : os_memory_tlsf_grow_back(memory, block, alignment, new_bytes);
}

static UNWATCHED size_t usable_size(os_memory_t *memory, const void *block)
{
    slot_t slot = os_memory_size_class_find((size_class_t *)memory, block);
    if (!slot.page)
        return os_memory_heap_usable_size(memory, block);
    return is_live(slot) ? slot.page->block_bytes : 0;
}

static size_t largest_free(os_memory_t *memory)
{
    const size_class_t *heap = (size_class_t *)memory;
    release_kept_pages(memory);
    size_t classes = CLASSES;
    while (classes && !heap->open[classes - 1])
        classes--;
    return larger(os_memory_tlsf_largest_free(memory), classes * GRANULE);
}

static void reset(os_memory_t *memory)
{
    size_class_t *heap = (size_class_t *)memory;
    fill_bytes(heap->open, 0, sizeof *heap - offsetof(size_class_t, open));
    for (const region_t *region = &heap->tlsf.heap.region; region; region = region->next)
        fill_bytes(map_of(heap, region), 0, map_bytes_for(bytes_of_region(region)));
    os_memory_tlsf_reset(memory);
}

static bool add_region(os_memory_t *memory, void *arena, size_t bytes)
{
    tlsf_t *tlsf = (tlsf_t *)memory;
    bool is_added = os_memory_tlsf_add_region_with(tlsf, arena, bytes, map_bytes_for(bytes));
    os_memory_bins_set_middle(&tlsf->bins, NO_MIDDLE);
    return is_added;
}

DIRECT_VTABLE os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .grow_back = grow_back,
    .when_full = when_full,
    .usable_size = usable_size,
    .owns = os_memory_heap_owns,
    .kind = "size_class",
    .traits = CHECKS_POINTERS | FITS_BLOCKS,
};

const os_memory_vtable_t os_memory_size_class_rare_slots = {
    .deallocate_unsized = deallocate,
    .largest_free = largest_free,
    .walk = os_memory_size_class_walk,
    .check = os_memory_size_class_check,
    .reset = reset,
    .coalesce = release_kept_pages,
    .add_region = add_region,
    .find_extent = os_memory_heap_find_extent,
    .drop_front = os_memory_heap_drop_front,
    .check_chunk = os_memory_size_class_check_chunk,
};

static os_memory_t *create(void *arena, size_t bytes, size_t most_bytes)
{
    size_class_t *heap = (size_class_t *)os_memory_tlsf_create_with(
        arena, bytes, sizeof(size_class_t) - sizeof(tlsf_t) + map_bytes_for(most_bytes), most_bytes,
        &vtable);
    if (heap) {
        os_memory_bins_set_middle(&heap->tlsf.bins, NO_MIDDLE);
        heap->base = block_of(heap->tlsf.heap.region.first);
        heap->bytes = bytes_of_region(&heap->tlsf.heap.region);
    }
    return watch((os_memory_t *)heap);
}

os_memory_t *os_memory_size_class_create(void *arena, size_t bytes)
{
    return create(arena, bytes, bytes);
}

static void lengthen(heap_t *heap, size_t bytes)
{
    ((size_class_t *)heap)->bytes += bytes;
    os_memory_heap_lengthen(heap, bytes);
}

/* Its step leaves room for a page. */
const growth_t os_memory_size_class_growth = {
    create,           lengthen,  os_memory_heap_free_at_end,
    add_region,       TAG_BYTES, 2 * MOST_PAGE_BYTES,
    MAPPED_OPEN_BYTES};
