/*
 * What the model knows: the resources, and each live block with its owner.
 *
 * A resource takes memory only from older ones, so they can always end from the youngest down.
 */
#ifndef STATE_H
#define STATE_H

#include <os/memory/resources.h>

#include "choices.h"
#include "locks.h"
#include "user.h"

enum { NODES = LOCKS, BLOCKS = 64, MOST_MEMBERS = 3 };

/* The general heaps come first, then the others with an arena, then those with an upstream. */
typedef enum {
    TLSF,
    SIZE_CLASS,
    COMPACT,
    FIRST_FIT,
    BEST_FIT,
    POOL,
    MONOTONIC,
    CELLS,
    LIMIT,
    TRACKER,
    GUARD,
    RECORDER,
    WRAPPER,
    MINIMAL,
    FORWARDER,
    USER_ADAPTER,
    FENCE,
    VIEW,
    SET,
    NULL_RESOURCE,
    KINDS
} kind_t;

typedef struct node {
    os_memory_t *memory; /* NULL if this node is unused */
    kind_t kind;
    size_t birth;
    char *arena; /* or the storage of one that has none */
    size_t arena_bytes;
    struct node *upstream; /* of a view, its set */
    struct node *members[MOST_MEMBERS];
    size_t dependants; /* the resources that are stacked on it, or live in its blocks */
    bool is_fenced, has_bank, has_plan;
    bool is_shown; /* by a set or a forwarder. Nothing could tell the blocks of two such apart. */
    bool was_forwarded_to;    /* so that malloc may have put headers before its blocks */
    bool has_unfenced_blocks; /* under a fence in its stack, which a check takes for damage */
    os_memory_mark_t mark;
    size_t mark_time; /* 0 if it has no mark */
    size_t expected_blocks, optional_blocks;
} node_t;

typedef struct {
    char *start; /* NULL if this record is unused */
    size_t bytes, alignment;
    size_t birth; /* which is also the mark that it is painted with */
    node_t *owner;
    node_t *guest; /* the resource that has it as an arena or a region */
    bool is_from_malloc;
} block_t;

typedef struct {
    node_t nodes[NODES]; /* the first is the first default */
    block_t blocks[BLOCKS];
    node_t *current;
    size_t clock, swaps;
} state_t;

extern state_t model;

#define FOR_EACH_NODE(node)                                                                        \
    for (node_t *node = model.nodes; node < model.nodes + NODES; node++)                           \
        if (node->memory)

#define FOR_EACH_BLOCK(block)                                                                      \
    for (block_t *block = model.blocks; block < model.blocks + BLOCKS; block++)                    \
        if (block->start)

static inline int number_of(const node_t *node)
{
    return node ? (int)(node - model.nodes) : -1;
}

static inline bool is_heap(const node_t *node)
{
    return node->kind <= BEST_FIT;
}

static inline bool keeps_a_list(const node_t *node)
{
    return node->kind >= LIMIT && node->kind <= RECORDER;
}

static inline bool is_users(const node_t *node)
{
    return node->kind == CELLS || (node->kind >= MINIMAL && node->kind <= USER_ADAPTER);
}

static inline bool knows_sizes(const node_t *node)
{
    return node->kind != MONOTONIC && node->kind != MINIMAL && node->kind != USER_ADAPTER;
}

/* The youngest resource that was born before a time, or NULL. */
static inline node_t *youngest_before(size_t time)
{
    node_t *youngest = NULL;
    FOR_EACH_NODE (node)
        if (node->birth < time && (!youngest || node->birth > youngest->birth))
            youngest = node;
    return youngest;
}

/* A resource that may be allocated from: often the default. */
static inline node_t *choose_node(void)
{
    size_t start = choose(NODES + NODES / 2);
    for (size_t i = start; start < NODES && i < start + NODES; i++)
        if (model.nodes[i % NODES].memory && !model.nodes[i % NODES].is_fenced)
            return &model.nodes[i % NODES];
    return model.current;
}

#endif
