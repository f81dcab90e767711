/*
 * A page: one chunk of a heap, cut into blocks of one size that have no header.
 *
 *     | tag | block 2 | block 1 | block 0 | page_t |
 *
 * Blocks are numbered back from the page_t, and a word there has a bit for each free one. A second
 * word falls as the first rises. It reaches 0 when the page is to be released, and a check knows
 * their sum.
 *
 * A page lies wherever the heap had room, so a block finds it through a map. A region is cut into
 * frames, and no page is smaller than a frame. Each frame has a byte: the granules from its start
 * to the page_t of the page that covers its start, or 0. So a block's page covers the start of the
 * block's own frame, or of the next.
 */
#ifndef OS_MEMORY_PAGE_H
#define OS_MEMORY_PAGE_H

#include "heap.h"

#define CLASSES (WORD_BITS / 2)
#define MOST_PAGE_BYTES ((WORD_BITS == 32 ? 128 : 255) * GRANULE)
#define FRAME_BYTES (32 * GRANULE)
#define LEAST_PAGE_BYTES larger(FRAME_BYTES, (CLASSES + 1) * GRANULE) /* two blocks or more */
#define RECIPROCAL_BITS 18

#if OS_MEMORY_BIGGEST_ALIGNMENT > 8
typedef uint16_t small_bytes_t;
#else
typedef uint8_t small_bytes_t; /* A page_t of five words fills its chunk exactly. */
#endif

typedef struct MAY_ALIAS page {
    size_t free;          /* a bit for each free block */
    size_t until_release; /* all its bits, less free; if the page is to be kept, 0 less free */
    struct page *next;    /* among the pages of its size that have a free block */
    void *link;           /* the page_link_t that points here */
    uint16_t reciprocal;  /* of block_bytes, for division without a divide instruction */
    uint8_t count;
    small_bytes_t block_bytes;
} page_t;

typedef page_t *page_link_t;

_Static_assert(MOST_PAGE_BYTES / GRANULE <= UINT8_MAX, "a byte of the map reaches across a page");
_Static_assert(FRAME_BYTES <= WORD_BITS * GRANULE, "a page of the smallest blocks fills a frame");

/* The rest of a page's chunk. It counts as allocated while the page is full, as it then serves
 * none. */
#define PAGE_OVERHEAD_BYTES chunk_bytes_for(sizeof(page_t))

static inline size_t class_of(size_t bytes)
{
    return (bytes - 1) / GRANULE;
}

static inline size_t bytes_of_class(size_t size_class)
{
    return (size_class + 1) * GRANULE;
}

#define RECIPROCAL_OF(granules) (uint16_t)(((1U << RECIPROCAL_BITS) - 1) / ((granules)*GRANULE))
#define FOUR(of, from) of(from), of((from) + 1), of((from) + 2), of((from) + 3)
#define SIXTEEN(of, from)                                                                          \
    FOUR(of, from), FOUR(of, (from) + 4), FOUR(of, (from) + 8), FOUR(of, (from) + 12)

static inline uint16_t reciprocal_of_class(size_t size_class)
{
    static const uint16_t reciprocals[CLASSES] = {
        SIXTEEN(RECIPROCAL_OF, 1),
#if SIZE_MAX > UINT32_MAX
        SIXTEEN(RECIPROCAL_OF, 17),
#endif
    };
    return reciprocals[size_class];
}

/* The whole blocks in fewer than bytes, given the reciprocal of their size. */
static inline size_t blocks_below(size_t bytes, size_t reciprocal)
{
    size_t blocks = bytes * reciprocal >> RECIPROCAL_BITS;
    SETTLE(blocks);
    return blocks;
}

/* The lowest address has the lowest bit. */
static inline size_t bit_of_block(size_t number)
{
    return bit(WORD_BITS - 1) >> number;
}

static inline size_t all_bits_for(size_t count)
{
    return SIZE_MAX << (WORD_BITS - count);
}

HOT void set_bits(page_t *page, size_t free, size_t until_release)
{
    KEEP_PAIRED();
    page->free = free;
    page->until_release = until_release;
    KEEP_PAIRED();
}

ACCESSOR bool is_empty(const page_t *page)
{
    return page->free == all_bits_for(page->count);
}

ACCESSOR size_t bytes_of_blocks(const page_t *page)
{
    return (size_t)page->count * page->block_bytes;
}

/* Whether a block is live and starts this far before its page_t. */
HOT bool is_live_at(const page_t *page, size_t number, size_t bytes_before)
{
    return likely((number + 1) * page->block_bytes == bytes_before) &&
           likely(!(page->free & bit_of_block(number)));
}

HOT void list_page(page_link_t *head, page_t *page)
{
    page_t *next = *head;
    page->next = next;
    page->link = head;
    *head = page;
    if (next)
        next->link = &page->next;
}

HOT void unlist_page(page_link_t *link, page_t *next)
{
    *link = next;
    if (next)
        next->link = link;
}

static inline size_t map_bytes_for(size_t region_bytes)
{
    return round_up(region_bytes / FRAME_BYTES + 2, sizeof(void *));
}

/*
 * How far it is from an address to the only page_t that can be its page's; 0 if there is none.
 * The offset is the address's from the first block of its region. The map follows a record.
 */
HOT size_t bytes_to_page(const void *record, size_t record_bytes, size_t offset)
{
    const uint8_t *entry = advance(record, offset / FRAME_BYTES);
    SETTLE(entry);
    entry += record_bytes;
    ptrdiff_t in_frame = (ptrdiff_t)(offset % FRAME_BYTES);
    ptrdiff_t bytes = (ptrdiff_t)(entry[0] * GRANULE) - in_frame;
#ifdef __x86_64__ /* Here a mispredicted branch costs more than reading both entries. */
    size_t by_next =
        (entry[1] * GRANULE + FRAME_BYTES - (size_t)in_frame) & (0 - (size_t) !!entry[1]);
    SETTLE(by_next);
    size_t chosen = bytes > 0 ? (size_t)bytes : by_next;
    SETTLE(chosen);
    return chosen;
#else
    if (likely(bytes > 0))
        return (size_t)bytes;
    return entry[1] ? entry[1] * GRANULE + FRAME_BYTES - (size_t)in_frame : 0;
#endif
}

#endif
