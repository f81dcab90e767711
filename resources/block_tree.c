/* See block_tree.h. */
#include "block_tree.h"

/* A place in the tree: the root, if it has no owner, or one of the two below its owner. */
typedef struct {
    record_t **link;
    record_t *owner;
} place_t;

static uintptr_t checksum_of_record(const record_t *record)
{
    return (uintptr_t)record + (uintptr_t)record->below[0] * 3 + (uintptr_t)record->below[1] * 5 +
           (uintptr_t)record->base * 7 + record->bytes * 9;
}

bool os_memory_tree_is_intact(const record_t *record)
{
    return record->checksum == checksum_of_record(record);
}

void os_memory_tree_resize(record_t *record, size_t bytes)
{
    record->bytes = bytes;
    record->checksum = checksum_of_record(record);
}

static uint32_t priority_of(const record_t *record)
{
    uint32_t hash = (uint32_t)((uintptr_t)record / sizeof(void *)) * 0x9E3779B1U;
    return (hash ^ hash >> 15) * 0x85EBCA6BU;
}

static bool is_above(const void *address, const void *other)
{
    return (uintptr_t)address > (uintptr_t)other;
}

static place_t below(record_t *owner, bool higher)
{
    return (place_t){&owner->below[higher], owner};
}

/* The record at a place, unless it was overwritten. */
static record_t *follow(block_tree_t *tree, place_t place)
{
    record_t *record = *place.link;
    if (!record || os_memory_tree_is_intact(record))
        return record;
    tree->damaged = record;
    return NULL;
}

static void attach(place_t place, record_t *record)
{
    *place.link = record;
    if (place.owner)
        place.owner->checksum = checksum_of_record(place.owner);
}

record_t *os_memory_tree_write(void *block, void *base, size_t bytes)
{
    record_t *record = record_before(block);
    *record = (record_t){.base = base, .bytes = bytes};
    return record;
}

void os_memory_tree_insert(block_tree_t *tree, record_t *record)
{
    place_t place = {&tree->root, NULL};
    record_t *at;
    while ((at = follow(tree, place)) && priority_of(at) > priority_of(record))
        place = below(at, is_above(record->base, at->base));
    attach(place, record);

    /* What hung there is split into the record's two sides. */
    place_t sides[2] = {below(record, false), below(record, true)};
    while (at) {
        bool higher = is_above(at->base, record->base);
        attach(sides[higher], at);
        sides[higher] = below(at, !higher);
        at = follow(tree, sides[higher]);
    }
    attach(sides[0], NULL);
    attach(sides[1], NULL);
}

void os_memory_tree_remove(block_tree_t *tree, record_t *record)
{
    place_t place = {&tree->root, NULL};
    record_t *at;
    while ((at = follow(tree, place)) && at != record)
        place = below(at, is_above(record->base, at->base));
    if (!at)
        return;

    /* Its two sides are merged into its place. */
    record_t *sides[2] = {follow(tree, below(record, false)), follow(tree, below(record, true))};
    while (sides[0] && sides[1]) {
        bool higher = priority_of(sides[1]) > priority_of(sides[0]);
        attach(place, sides[higher]);
        place = below(sides[higher], !higher);
        sides[higher] = follow(tree, place);
    }
    attach(place, sides[0] ? sides[0] : sides[1]);
}

record_t *os_memory_tree_from(block_tree_t *tree, const void *address)
{
    record_t *lowest = NULL;
    record_t *at;
    for (place_t place = {&tree->root, NULL}; (at = follow(tree, place));
         place = below(at, at != lowest))
        if (is_above(advance(block_in(tree, at), larger(at->bytes, 1)), address))
            lowest = at;
    return lowest;
}

record_t *os_memory_tree_find(block_tree_t *tree, const void *block)
{
    record_t *record = os_memory_tree_from(tree, block);
    return record && block_in(tree, record) == block ? record : NULL;
}

bool os_memory_tree_covers(block_tree_t *tree, const void *address)
{
    record_t *record = os_memory_tree_from(tree, address);
    return record && !is_above(block_in(tree, record), address);
}

bool os_memory_tree_walk(block_tree_t *tree, const void *from, os_memory_visitor_t *visitor,
                         void *context)
{
    for (record_t *at = os_memory_tree_from(tree, from); at; at = record_after(tree, at))
        if (!visitor(context, &(os_memory_chunk_t){block_after(at), at->bytes, span_of(at), true}))
            break;
    return !tree->damaged;
}
