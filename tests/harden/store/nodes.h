/* The life of a resource: it is created, changed, made the default and ended. */
#ifndef NODES_H
#define NODES_H

#include "state.h"

/* Nodes[0], for the store to take on first use. */
void create_first_node(void);

void create_node(void);
void swap_default(node_t *node);

/* Gives a heap a region of its own, or one that lies in a block of an older resource. */
void add_bank(node_t *node);
void borrow_region(node_t *node);

/* Whatever its kind allows: a quota, a plan of failures, a quarantine, a mark or a rewind. */
void adjust_node(node_t *node);

/* These two do nothing if other resources depend on it. */
void reset_node(node_t *node);

/* It is emptied, reset or destroyed, and then its memory is overwritten. */
void end_node(node_t *node);

#endif
