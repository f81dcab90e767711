/*
 * What limit, tracker and guard share: a header before each block, and the headers in a
 * circular list. An adapter's own note follows the header.
 *
 *     short   | header | note | block ... | back |
 *     long    | padding | record | long part | header | note | block ... | back |
 *
 * A pointer is one of the adapter's blocks if the headers that its header links to link back. A
 * link is a distance from the adapter, so another's headers do not pass. Nothing is read that
 * upstream has not said is its memory, and the last such extent is kept, to spare the question.
 *
 * A block is long if it is large or has a larger alignment. All are if upstream cannot say which
 * addresses are its own: each then has a record in a search tree, which answers instead. A large
 * alignment needs no padding if upstream takes offsets, and never more than once in a stack.
 */
#ifndef OS_MEMORY_BLOCK_LIST_H
#define OS_MEMORY_BLOCK_LIST_H

#include "block_tree.h"
#include "interface/upstream.h"

/* The size lies between the links, so that an overrun or an underrun breaks a link first. */
typedef struct MAY_ALIAS {
    size_t next;
    size_t size; /* short: chunk bytes << CHUNK_SHIFT | (chunk bytes - block bytes) << 2 | flags */
    size_t previous;
} header_t;

typedef struct MAY_ALIAS {
    size_t front_bytes, alignment, bytes, chunk_bytes;
} long_part_t;

#define IS_LONG ((size_t)1)
#define IS_HELD ((size_t)2) /* freed, but not yet given back */
#define FLAG_BITS 2
#define CHUNK_SHIFT 13
#define MOST_OVERHEAD_BYTES (bit(CHUNK_SHIFT - FLAG_BITS) - 1)
#define MOST_SHORT_BYTES bit(WORD_BITS - CHUNK_SHIFT - 1)

typedef struct {
    os_memory_adapter_t adapter;
    header_t head;       /* its link is 0 */
    size_t near_link;    /* the links that are known to be readable start here, */
    size_t near_words;   /* and there are this many */
    size_t header_bytes; /* with the note, a multiple of GRANULE */
    size_t back_bytes;
    size_t held_bytes;
    /* A block counts for what it asks of upstream, and not for what upstream counts. */
    bool counts_spans;
    block_tree_t tree;
    /* The last few blocks to go back to an upstream that is not plain, and may not show them. */
    const void *freed[4];
    size_t frees;
} block_list_t;

#define HEADER_BYTES_FOR(note_bytes) OS_MEMORY_ROUND_UP(sizeof(header_t) + (note_bytes))

INLINED header_t *header_at(const block_list_t *list, size_t link)
{
    return (header_t *)((uintptr_t)&list->head + link);
}

INLINED size_t link_of(const block_list_t *list, const header_t *header)
{
    return distance(&list->head, header);
}

static inline void *block_after_header(const block_list_t *list, const header_t *header)
{
    return advance(header, list->header_bytes);
}

static inline long_part_t *long_part_of(const header_t *header)
{
    return retreat(header, sizeof(long_part_t));
}

/* What a block counts for in the statistics. */
ACCESSOR size_t chunk_bytes_of(const header_t *header)
{
    return header->size & IS_LONG ? long_part_of(header)->chunk_bytes : header->size >> CHUNK_SHIFT;
}

/* What was asked for. */
ACCESSOR size_t block_bytes_of(const header_t *header)
{
    return header->size & IS_LONG
               ? long_part_of(header)->bytes
               : (header->size >> CHUNK_SHIFT) - (header->size >> FLAG_BITS & MOST_OVERHEAD_BYTES);
}

ACCESSOR size_t alignment_of(const header_t *header)
{
    return header->size & IS_LONG ? long_part_of(header)->alignment : GRANULE;
}

INLINED size_t short_size(size_t chunk_bytes, size_t overhead_bytes)
{
    return chunk_bytes << CHUNK_SHIFT | overhead_bytes << FLAG_BITS;
}

INLINED bool is_near(const block_list_t *list, size_t link)
{
    return rotate_right(link - list->near_link, lowest_bit(sizeof link)) < list->near_words;
}

/* Puts a header into the list, before another. */
HOT void link_before(block_list_t *list, header_t *header, size_t next)
{
    size_t previous = header_at(list, next)->previous;
    header->next = next;
    header->previous = previous;
    header_at(list, next)->previous = header_at(list, previous)->next = link_of(list, header);
}

HOT void link_up(block_list_t *list, size_t previous, size_t next)
{
    header_at(list, next)->previous = previous;
    header_at(list, previous)->next = next;
}

HOT void unlink_header(block_list_t *list, const header_t *header)
{
    link_up(list, header->previous, header->next);
}

/*
 * The common case of os_memory_list_allocate(), inlined: a short block from a plain heap. NULL if
 * this is not that case, or if the heap is full. The last three arguments are the list's own.
 */
HOT header_t *allocate_shortly(block_list_t *list, size_t bytes, size_t alignment,
                               size_t header_bytes, size_t back_bytes, bool counts_spans)
{
    os_memory_t *upstream = list->adapter.upstream;
    if (unlikely(bytes - 1 >= MOST_SHORT_BYTES || !is_default_alignment(alignment) ||
                 !is_still_plain(&list->adapter)))
        return NULL;
    size_t bytes_before = counts_spans ? 0 : allocated_bytes(upstream);
    header_t *header = allocate_on_plain(upstream, header_bytes + bytes + back_bytes);
    if (unlikely(!header))
        return NULL;
    size_t overhead_bytes = counts_spans ? header_bytes + back_bytes
                                         : smaller(allocated_bytes(upstream) - bytes_before - bytes,
                                                   MOST_OVERHEAD_BYTES);
    header->size = short_size(bytes + overhead_bytes, overhead_bytes);
    link_before(list, header, 0);
    os_memory_count_allocated(&list->adapter.memory, 1, bytes + overhead_bytes);
    return header;
}

/* Whether a header is in the list, as far as the extent that is kept can tell. *was is a copy. */
BRIEF bool is_linked_nearby(const block_list_t *list, const header_t *header, header_t *was)
{
    size_t link = link_of(list, header);
    if (unlikely(!is_near(list, link)))
        return false;
    *was = (header_t){header->next, header->size, header->previous};
    return likely(is_near(list, was->next) && is_near(list, was->previous) &&
                  header_at(list, was->next)->previous == link &&
                  header_at(list, was->previous)->next == link);
}

/* The common case of os_memory_list_deallocate(), likewise. False if this is not that case. */
HOT bool deallocate_shortly(block_list_t *list, void *block, size_t header_bytes)
{
    os_memory_t *upstream = list->adapter.upstream;
    header_t *header = (header_t *)((uintptr_t)block - header_bytes);
    header_t was;
    if (unlikely(!is_linked_nearby(list, header, &was) || was.size & (IS_LONG | IS_HELD) ||
                 !is_still_plain(&list->adapter)))
        return false;
    link_up(list, was.previous, was.next);
    KEEP_PAIRED();
    os_memory_count_deallocated(&list->adapter.memory, 1, was.size >> CHUNK_SHIFT);
    KEEP_PAIRED();
    deallocate_on_plain(&list->adapter, upstream, header);
    return true;
}

/* Takes state_bytes from upstream, all zeros but for the list that they start with; or NULL. */
void *os_memory_list_create(os_memory_t *upstream, const os_memory_vtable_t *vtable,
                            size_t state_bytes, size_t note_bytes, size_t back_bytes);

/* The first adapter with this vtable down a stack, entered; or NULL. */
void *os_memory_list_enter(hold_t *hold, os_memory_t *top, const os_memory_vtable_t *vtable);

/* What a block needs from upstream; SIZE_MAX if that is too much. */
size_t os_memory_list_span_for(const block_list_t *list, size_t bytes, size_t alignment);

/* The largest request that needs no more than this. */
size_t os_memory_list_largest_in(const block_list_t *list, size_t span_bytes);

/* The header of a new block, or NULL. Its note is not yet written. */
header_t *os_memory_list_allocate(block_list_t *list, size_t bytes, size_t alignment);

/* Whether a header could be read at a link; and whether it is in the list, with both neighbours. */
bool os_memory_list_can_read(block_list_t *list, size_t link);
bool os_memory_list_is_linked(block_list_t *list, size_t link);

/* The header of a block, live or held, even if one neighbour's is overwritten; or NULL. */
header_t *os_memory_list_find(block_list_t *list, const void *block);

/* Whether a header, which can be read, has links and a size that lead to memory. */
bool os_memory_list_looks_sound(block_list_t *list, const header_t *header);

/* The misuse that it would be to give a block back, if any. */
os_memory_error_t os_memory_list_judge(block_list_t *list, const void *block);

/* The header of a live block that can be given back; or NULL, after reporting it. */
header_t *os_memory_list_verify(block_list_t *list, const void *block);

/* Counts a live block as free, but keeps it from upstream. */
HOT void hold_back(block_list_t *list, header_t *header)
{
    os_memory_count_deallocated(&list->adapter.memory, 1, chunk_bytes_of(header));
    list->held_bytes += chunk_bytes_of(header);
    header->size |= IS_HELD;
}

/* Gives a live or held block, which is linked, back upstream. */
void os_memory_list_release(block_list_t *list, header_t *header);

/* Tries to resize a live block in place, and returns its size afterwards; 0 if upstream reports it.
 */
size_t os_memory_list_resize_block(block_list_t *list, header_t *header, size_t new_bytes);

/* The rest of the deallocate_unsized slot of a direct adapter. */
void os_memory_list_deallocate(os_memory_t *memory, void *block, const void *site);

/* A sort by address that is under way. Start from zeros. */
typedef struct {
    size_t left, right, passes;
    bool is_merging, is_sorted;
} sort_t;

/* A few instructions of it; false once it is over. Blocks may come and go between steps. */
bool os_memory_list_sort_step(block_list_t *list, sort_t *sort);

/* Slots. */
size_t os_memory_list_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes);
size_t os_memory_list_usable_size(os_memory_t *memory, const void *block);
bool os_memory_list_owns(os_memory_t *memory, const void *address);
size_t os_memory_list_largest_free(os_memory_t *memory);
bool os_memory_list_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                         void *context);
bool os_memory_list_can_resume(os_memory_t *memory, const void *block);
bool os_memory_list_find_extent(os_memory_t *memory, const void *address, extent_t *extent);
void os_memory_list_reset(os_memory_t *memory);
void os_memory_list_destroy(os_memory_t *memory);
os_memory_statistics_t os_memory_list_get_counters(os_memory_t *memory);
void os_memory_list_sort(os_memory_t *memory);

/* Those that no adapter does differently. */
#define LIST_TRAITS (CHECKS_POINTERS | TAKES_OFFSETS)
#define LIST_SLOTS                                                                                 \
    .usable_size = os_memory_list_usable_size, .owns = os_memory_list_owns,                        \
    .can_resume = os_memory_list_can_resume, .find_extent = os_memory_list_find_extent,            \
    .add_region = os_memory_adapter_add_region

#endif
