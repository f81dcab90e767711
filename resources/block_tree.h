/*
 * The live blocks of a resource that cannot tell them itself.
 *
 * Each block has a record just before it, and the records form a search tree by address (a treap,
 * with a hash of the address as the priority). So a pointer is judged without reading what it
 * points to, in time that is expected to grow with the logarithm of the number of blocks.
 *
 *     base -> | padding | record | block ... |
 *
 * In a tree that is detached, the records lie anywhere, and each block starts at its record's base.
 */
#ifndef OS_MEMORY_BLOCK_TREE_H
#define OS_MEMORY_BLOCK_TREE_H

#include "interface/arithmetic.h"

typedef struct MAY_ALIAS record {
    struct record *below[2]; /* the records at lower, and at higher, addresses */
    void *base;              /* what was allocated */
    size_t bytes;            /* of the block */
    uintptr_t checksum;      /* a checksum of the above */
} record_t;

typedef struct MAY_ALIAS {
    record_t *root;
    const record_t *damaged; /* a record found overwritten; those below it are lost */
    bool is_detached;
} block_tree_t;

static inline void *block_after(const record_t *record)
{
    return advance(record, sizeof *record);
}

static inline record_t *record_before(const void *block)
{
    return retreat(block, sizeof(record_t));
}

static inline void *block_in(const block_tree_t *tree, const record_t *record)
{
    return tree->is_detached ? record->base : block_after(record);
}

/* From the base to the block's end. */
static inline size_t span_of(const record_t *record)
{
    return distance(record->base, block_after(record)) + record->bytes;
}

/* Whether a record is as it was written. */
bool os_memory_tree_is_intact(const record_t *record);

/* Changes the size of a record's block. */
void os_memory_tree_resize(record_t *record, size_t bytes);

/* Writes the record of a block. */
record_t *os_memory_tree_write(void *block, void *base, size_t bytes);

void os_memory_tree_insert(block_tree_t *tree, record_t *record);
void os_memory_tree_remove(block_tree_t *tree, record_t *record);

/* The record of the block that starts at address, or NULL. */
record_t *os_memory_tree_find(block_tree_t *tree, const void *block);

/* The record of the lowest block that ends above address, or NULL. An empty block has one byte. */
record_t *os_memory_tree_from(block_tree_t *tree, const void *address);

static inline record_t *record_after(block_tree_t *tree, const record_t *record)
{
    return os_memory_tree_from(tree, advance(block_in(tree, record), larger(record->bytes, 1)));
}

/* Whether address lies in a block. */
bool os_memory_tree_covers(block_tree_t *tree, const void *address);

/* The walk slot, for a resource whose chunks are its records' spans. The tree is not detached. */
bool os_memory_tree_walk(block_tree_t *tree, const void *from, os_memory_visitor_t *visitor,
                         void *context);

#endif
