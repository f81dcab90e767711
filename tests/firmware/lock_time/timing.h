/* A port and a lock that time how long they are held. */
#ifndef TIMING_H
#define TIMING_H

#include "cases.h"

enum { FEW_BLOCKS = 100, MANY_BLOCKS = 10000, BLOCK_BYTES = 24 };

extern const os_memory_lock_t timed_lock;

bool is_lock_held(void);

/* Runs a query, and returns its longest hold of the section or the lock, in instructions. */
uint32_t time_longest_hold(void (*query)(void));

/* Allows for the wrapper's deeper tree. A walk would take a hundred times as long. */
static inline bool has_grown(uint32_t with_few, uint32_t with_many)
{
    return with_many > 4 * with_few;
}

/* Times a list of queries with few blocks and with many. Prints the longest, and any that grew. */
void expect_bounded_holds(const char *name, void (*set_up)(size_t blocks), const case_t *queries,
                          void (*tear_down)(void));

extern const case_t resource_cases[], foreign_cases[], nuttx_cases[];

#endif
