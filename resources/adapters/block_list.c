/* See block_list.h. Sorting is in block_sort.c. */
#include "block_list.h"

#include "interface/offset.h"
#include "interface/statistics.h"
#include "stray.h"

static bool has_tree(const block_list_t *list)
{
    return !list->adapter.upstream->vtable->owns;
}

static bool is_long(const block_list_t *list, size_t bytes, size_t alignment)
{
    return bytes > MOST_SHORT_BYTES || alignment > GRANULE || has_tree(list);
}

/* Below this, the padding is less than a search for a place without it would be worth. */
enum { LEAST_UNPADDED_ALIGNMENT = 128 };

static size_t long_front_bytes(const block_list_t *list)
{
    return round_up((has_tree(list) ? sizeof(record_t) : 0) + sizeof(long_part_t) +
                        list->header_bytes,
                    GRANULE);
}

static UNWATCHED size_t front_bytes_of(const block_list_t *list, const header_t *header)
{
    return header->size & IS_LONG ? long_part_of(header)->front_bytes : list->header_bytes;
}

static void *base_of(const block_list_t *list, const header_t *header)
{
    return retreat(block_after_header(list, header), front_bytes_of(list, header));
}

/* It is not rounded, so that a guard below sees the block's end. */
static size_t span_after(const block_list_t *list, size_t front_bytes, size_t bytes)
{
    return add_sizes(front_bytes, add_sizes(bytes, list->back_bytes));
}

/* What upstream is asked for. A block that is deferred needs a word. */
static size_t request_after(const block_list_t *list, size_t front_bytes, size_t bytes)
{
    return larger(span_after(list, front_bytes, bytes), front_bytes + sizeof(void *));
}

static size_t front_bytes_for_request(const block_list_t *list, size_t bytes, size_t alignment)
{
    if (!is_long(list, bytes, alignment))
        return list->header_bytes;
    size_t front_bytes = long_front_bytes(list);
    bool needs_padding = alignment < LEAST_UNPADDED_ALIGNMENT ||
                         add_sizes(bytes, alignment) > MOST_DROPPING_BYTES ||
                         !os_memory_takes_offsets(list->adapter.upstream);
    return front_bytes +
           (needs_padding ? gap_to(front_bytes + list->adapter.offset, alignment) : 0);
}

size_t os_memory_list_span_for(const block_list_t *list, size_t bytes, size_t alignment)
{
    return span_after(list, front_bytes_for_request(list, bytes, alignment), bytes);
}

size_t os_memory_list_largest_in(const block_list_t *list, size_t span_bytes)
{
    size_t as_long = span_bytes - smaller(span_bytes, span_after(list, long_front_bytes(list), 0));
    size_t as_short = span_bytes - smaller(span_bytes, span_after(list, list->header_bytes, 0));
    return has_tree(list) ? as_long : larger(as_long, smaller(as_short, MOST_SHORT_BYTES));
}

/* The head's size passes for no block's, and is a checksum of the layout. */
static size_t head_size_for(const block_list_t *list)
{
    return (list->header_bytes * 1021 + list->back_bytes) << FLAG_BITS | IS_LONG | IS_HELD;
}

static void empty(block_list_t *list)
{
    list->head = (header_t){.size = head_size_for(list)};
    list->tree = (block_tree_t){0};
    list->held_bytes = 0;
}

void *os_memory_list_create(os_memory_t *upstream, const os_memory_vtable_t *vtable,
                            size_t state_bytes, size_t note_bytes, size_t back_bytes)
{
    block_list_t *list = upstream ? os_memory_allocate(upstream, state_bytes, 0) : NULL;
    if (list) {
        fill_bytes(list, 0, state_bytes);
        os_memory_adapter_init(&list->adapter, vtable, upstream);
        list->header_bytes = HEADER_BYTES_FOR(note_bytes);
        list->back_bytes = back_bytes;
        empty(list);
        note_if_plain(&list->adapter);
        os_memory_list_can_read(list, sizeof list->head); /* for the extent that it lies in */
    }
    return list;
}

void os_memory_list_destroy(os_memory_t *memory)
{
    os_memory_t *upstream = upstream_of(memory);
    os_memory_reset(memory);
    memory->entry.mode = 0;
    os_memory_deallocate(upstream, memory, 0, 0);
}

void *os_memory_list_enter(hold_t *hold, os_memory_t *top, const os_memory_vtable_t *vtable)
{
    os_memory_t *memory = first_of_kind(top, vtable);
    return memory && os_memory_enter_below(hold, top, memory) ? memory : NULL;
}

bool os_memory_list_find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    block_list_t *list = (block_list_t *)memory;
    return has_tree(list) ? os_memory_tree_covers(&list->tree, address)
                          : os_memory_find_extent(memory, upstream_of(memory), address, extent);
}

bool os_memory_list_can_read(block_list_t *list, size_t link)
{
    extent_t extent = {0};
    if (!link || is_near(list, link))
        return true;
    if (link % sizeof link ||
        !os_memory_list_find_extent(&list->adapter.memory, header_at(list, link), &extent))
        return false;
    if (extent.bytes < sizeof(header_t))
        return true;
    list->near_link = link_of(list, extent.start);
    list->near_words = (extent.bytes - sizeof(header_t)) / sizeof link + 1;
    return is_near(list, link);
}

static UNWATCHED bool next_links_back(block_list_t *list, size_t link)
{
    size_t next = header_at(list, link)->next;
    return os_memory_list_can_read(list, next) && header_at(list, next)->previous == link;
}

static UNWATCHED bool previous_links_back(block_list_t *list, size_t link)
{
    size_t previous = header_at(list, link)->previous;
    return os_memory_list_can_read(list, previous) && header_at(list, previous)->next == link;
}

bool os_memory_list_is_linked(block_list_t *list, size_t link)
{
    return os_memory_list_can_read(list, link) && next_links_back(list, link) &&
           previous_links_back(list, link);
}

static bool can_read_at(block_list_t *list, uintptr_t address)
{
    size_t link = round_down(address, sizeof link) - (uintptr_t)&list->head;
    return is_near(list, link) ||
           os_memory_list_find_extent(&list->adapter.memory, (void *)address, &(extent_t){0});
}

/* Whether all that a header's size says is there can be read. */
static UNWATCHED bool has_sound_size(block_list_t *list, const header_t *header)
{
    if (header->size & IS_LONG && !can_read_at(list, (uintptr_t)long_part_of(header)))
        return false;
    size_t span = span_after(list, list->header_bytes, block_bytes_of(header));
    return span != SIZE_MAX && can_read_at(list, (uintptr_t)header + span - 1);
}

UNWATCHED bool os_memory_list_looks_sound(block_list_t *list, const header_t *header)
{
    return os_memory_list_can_read(list, header->next) &&
           os_memory_list_can_read(list, header->previous) && has_sound_size(list, header);
}

/*
 * One neighbour may be overwritten. But one link can lead back by chance in another adapter's list,
 * so the other neighbour must then be linked on both its sides.
 */
static UNWATCHED bool is_in_list(block_list_t *list, size_t link)
{
    const header_t *header = header_at(list, link);
    if (previous_links_back(list, link))
        return next_links_back(list, link) || !header->previous ||
               previous_links_back(list, header->previous);
    return next_links_back(list, link) && (!header->next || next_links_back(list, header->next));
}

header_t *os_memory_list_find(block_list_t *list, const void *block)
{
    size_t link = distance(&list->head, block) - list->header_bytes;
    return link && os_memory_list_can_read(list, link) && is_in_list(list, link) &&
                   has_sound_size(list, header_at(list, link))
               ? header_at(list, link)
               : NULL;
}

UNWATCHED bool os_memory_list_walk(os_memory_t *memory, const void *from,
                                   os_memory_visitor_t *visitor, void *context)
{
    block_list_t *list = (block_list_t *)memory;
    if (list->head.size != head_size_for(list) || (!from && !next_links_back(list, 0)))
        return false;
    size_t link = from ? distance(&list->head, from) - list->header_bytes : list->head.next;
    for (const header_t *header; link; link = header->next) {
        header = header_at(list, link);
        if (!has_sound_size(list, header))
            return false;
        if (!visitor(context,
                     &(os_memory_chunk_t){block_after_header(list, header), block_bytes_of(header),
                                          chunk_bytes_of(header), !(header->size & IS_HELD)}))
            break;
        if (!next_links_back(list, link))
            return false;
    }
    return true;
}

bool os_memory_list_can_resume(os_memory_t *memory, const void *block)
{
    return os_memory_list_find((block_list_t *)memory, block);
}

/* A visitor that turns an address into NULL when it meets the block in which that lies. */
static bool look_for_address(void *context, const os_memory_chunk_t *chunk)
{
    const void **address = context;
    if (distance(chunk->block, *address) < chunk->block_bytes)
        *address = NULL;
    return *address;
}

/* Whether an address is worth a search: one that starts a block of upstream's is another's. */
static bool may_lie_in_a_block(block_list_t *list, const void *address)
{
    return can_read_at(list, (uintptr_t)address) &&
           !os_memory_usable_size_for(&list->adapter.memory, list->adapter.upstream, address);
}

/* If the list is broken, the address may be that of a block whose header is overwritten. */
static bool may_be_ours(block_list_t *list, const void *address)
{
    return may_lie_in_a_block(list, address) &&
           (!os_memory_list_walk(&list->adapter.memory, NULL, look_for_address, &address) ||
            !address);
}

bool os_memory_list_owns(os_memory_t *memory, const void *address)
{
    block_list_t *list = (block_list_t *)memory;
    return os_memory_list_find(list, address) || may_be_ours(list, address);
}

static bool was_freed_lately(const block_list_t *list, const void *block)
{
    for (size_t i = 0; i < COUNT_OF(list->freed); i++)
        if (list->freed[i] == block)
            return true;
    return false;
}

os_memory_error_t os_memory_list_judge(block_list_t *list, const void *block)
{
    const header_t *header = os_memory_list_find(list, block);
    if (header && header->size & IS_HELD)
        return OS_MEMORY_ERROR_DOUBLE_FREE;
    if (header)
        return os_memory_list_is_linked(list, link_of(list, header)) ? OS_MEMORY_ERROR_NONE
                                                                     : OS_MEMORY_ERROR_BAD_POINTER;
    if (may_lie_in_a_block(list, block) && os_memory_is_free_below(&list->adapter.memory, block))
        return OS_MEMORY_ERROR_DOUBLE_FREE;
    return may_be_ours(list, block)        ? OS_MEMORY_ERROR_BAD_POINTER
           : was_freed_lately(list, block) ? OS_MEMORY_ERROR_DOUBLE_FREE
                                           : OS_MEMORY_ERROR_FOREIGN_POINTER;
}

header_t *os_memory_list_verify(block_list_t *list, const void *block)
{
    os_memory_error_t error = os_memory_list_judge(list, block);
    if (error)
        os_memory_report(&list->adapter.memory, error, block);
    return error ? NULL : retreat(block, list->header_bytes);
}

/* Sets and counts a block's size. It counted for chunk_bytes before the last call on upstream. */
static void set_size(block_list_t *list, header_t *header, size_t bytes, size_t chunk_bytes)
{
    size_t span = span_after(list, front_bytes_of(list, header), bytes);
    ptrdiff_t charged = (ptrdiff_t)chunk_bytes + list->adapter.charged_bytes;
    chunk_bytes = list->counts_spans || charged < (ptrdiff_t)span ? span : (size_t)charged;
    if (header->size & IS_LONG) {
        long_part_of(header)->bytes = bytes;
        long_part_of(header)->chunk_bytes = chunk_bytes;
    } else {
        chunk_bytes = smaller(chunk_bytes, bytes + MOST_OVERHEAD_BYTES);
        header->size = short_size(chunk_bytes, chunk_bytes - bytes);
    }
    os_memory_count_allocated(&list->adapter.memory, 0, chunk_bytes);
}

/* To the tree, the long part and all that follows it are one block. */
static size_t tree_bytes_for(const block_list_t *list, size_t bytes)
{
    return span_after(list, sizeof(long_part_t) + list->header_bytes, bytes);
}

/* Tells upstream which of its blocks is moving, which is the base of ours, and what to align. */
static void *allocate_upstream(block_list_t *list, size_t front_bytes, size_t bytes,
                               size_t alignment)
{
    os_memory_adapter_t *adapter = &list->adapter;
    const void *moving = adapter->moving;
    const header_t *old = moving ? os_memory_list_find(list, moving) : NULL;
    size_t offset = adapter->offset;
    adapter->moving = old ? base_of(list, old) : NULL;
    adapter->offset = are_multiples(offset + front_bytes, alignment) ? 0 : offset + front_bytes;
    void *base = os_memory_upstream_allocate(adapter, adapter->upstream,
                                             request_after(list, front_bytes, bytes), alignment);
    adapter->moving = moving;
    adapter->offset = offset;
    return base;
}

header_t *os_memory_list_allocate(block_list_t *list, size_t bytes, size_t alignment)
{
    note_if_plain(&list->adapter);
    size_t front_bytes = front_bytes_for_request(list, bytes, alignment);
    void *base = allocate_upstream(list, front_bytes, bytes, alignment);
    if (!base)
        return NULL;
    header_t *header = advance(base, front_bytes - list->header_bytes);
    header->size = is_long(list, bytes, alignment) ? IS_LONG : 0;
    if (header->size)
        *long_part_of(header) = (long_part_t){.front_bytes = front_bytes, .alignment = alignment};
    if (has_tree(list))
        os_memory_tree_insert(&list->tree, os_memory_tree_write(long_part_of(header), base,
                                                                tree_bytes_for(list, bytes)));
    link_before(list, header, 0);
    list->adapter.memory.allocated_chunks++;
    set_size(list, header, bytes, 0);
    return header;
}

void os_memory_list_release(block_list_t *list, header_t *header)
{
    if (header->size & IS_HELD)
        list->held_bytes -= chunk_bytes_of(header);
    else
        os_memory_count_deallocated(&list->adapter.memory, 1, chunk_bytes_of(header));
    unlink_header(list, header);
    if (!(header->size & IS_LONG) && is_still_plain(&list->adapter)) {
        deallocate_on_plain(&list->adapter, list->adapter.upstream, header);
        return;
    }
    list->freed[list->frees++ % COUNT_OF(list->freed)] = block_after_header(list, header);
    if (has_tree(list))
        os_memory_tree_remove(&list->tree, record_before(long_part_of(header)));
    os_memory_upstream_deallocate(
        &list->adapter, list->adapter.upstream, base_of(list, header),
        request_after(list, front_bytes_of(list, header), block_bytes_of(header)),
        alignment_of(header));
}

size_t os_memory_list_resize_block(block_list_t *list, header_t *header, size_t new_bytes)
{
    size_t front_bytes = front_bytes_of(list, header);
    size_t bytes = block_bytes_of(header);
    size_t request = request_after(list, front_bytes, new_bytes = larger(new_bytes, 1));
    if (new_bytes > MOST_SHORT_BYTES && !(header->size & IS_LONG))
        request = SIZE_MAX;
    size_t usable =
        os_memory_upstream_resize(&list->adapter, list->adapter.upstream, base_of(list, header),
                                  request_after(list, front_bytes, bytes), request);
    if (usable < request || request == SIZE_MAX)
        return usable ? bytes : 0;
    if (has_tree(list))
        os_memory_tree_resize(record_before(long_part_of(header)), tree_bytes_for(list, new_bytes));
    size_t chunk_bytes = chunk_bytes_of(header);
    os_memory_count_deallocated(&list->adapter.memory, 0, chunk_bytes);
    set_size(list, header, new_bytes, chunk_bytes);
    return new_bytes;
}

void os_memory_list_deallocate(os_memory_t *memory, void *block, const void *site)
{
    if (!is_in_full_call(memory)) {
        os_memory_deallocate_in_full(memory, block, site);
        return;
    }
    block_list_t *list = (block_list_t *)memory;
    header_t *header = os_memory_list_verify(list, block);
    /* An adapter below may refuse the block, which then has to stay in the list. */
    if (header &&
        (!upstream_of(upstream_of(memory)) || os_memory_list_resize_block(list, header, SIZE_MAX)))
        os_memory_list_release(list, header);
}

size_t os_memory_list_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes;
    header_t *header = os_memory_list_verify((block_list_t *)memory, block);
    return header ? os_memory_list_resize_block((block_list_t *)memory, header, new_bytes) : 0;
}

size_t os_memory_list_usable_size(os_memory_t *memory, const void *block)
{
    const header_t *header = os_memory_list_find((block_list_t *)memory, block);
    return header && !(header->size & IS_HELD) ? block_bytes_of(header) : 0;
}

size_t os_memory_list_largest_free(os_memory_t *memory)
{
    block_list_t *list = (block_list_t *)memory;
    size_t room = os_memory_largest_free_for(memory, upstream_of(memory));
    return room < request_after(list, front_bytes_for_request(list, 1, GRANULE), 1)
               ? 0
               : os_memory_list_largest_in(list, room);
}

/* Blocks are given back from both ends, so that one broken header loses only its neighbours. */
void os_memory_list_reset(os_memory_t *memory)
{
    block_list_t *list = (block_list_t *)memory;
    while (list->head.next && os_memory_list_is_linked(list, list->head.next))
        os_memory_list_release(list, header_at(list, list->head.next));
    while (list->head.previous && os_memory_list_is_linked(list, list->head.previous))
        os_memory_list_release(list, header_at(list, list->head.previous));
    empty(list);
}

os_memory_statistics_t os_memory_list_get_counters(os_memory_t *memory)
{
    return counters_with_share(memory, ((block_list_t *)memory)->held_bytes);
}
