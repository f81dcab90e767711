/* Locks and a port that fail the run if they are used in a way that could deadlock. */
#ifndef LOCKS_H
#define LOCKS_H

#include <os/memory.h>

enum { LOCKS = 16 };

const os_memory_lock_t *get_lock(size_t index);

/* Whether any of them is held, or the critical section. */
bool is_any_lock_held(void);

/* For when the stacks have changed, and the right order with them. */
void forget_lock_order(void);

/*
 * How many slots are under way that reach upstream by the application's calls. The library cannot
 * know of that upstream, so it can neither order its locks nor hold back its handler.
 */
extern size_t hidden_calls;

#endif
