/* The calls that make and end blocks, through malloc or on a resource. */
#ifndef BLOCKS_H
#define BLOCKS_H

#include "state.h"

/* A block that the application may free, or NULL. */
block_t *choose_block(void);

/* A block from a resource, or from malloc if that is NULL. NULL if there is no room. */
block_t *allocate_block(node_t *node, size_t bytes, size_t alignment);

void reallocate_block(block_t *block, size_t bytes);
void free_block(block_t *block);
void defer_block(block_t *block);
void measure_block(const block_t *block);

/* Misuse, which must be reported once. */
void free_block_twice(block_t *block);
void free_stray_pointer(const block_t *block);

/* Drops the blocks that a resource has given since a time, as it has taken them back itself. */
void forget_blocks(const node_t *node, size_t since);

#endif
