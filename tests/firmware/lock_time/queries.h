/* The queries that any resource answers. Each list ends with an entry of zeros. */
#ifndef QUERIES_H
#define QUERIES_H

#include "timing.h"

/* What they ask about. */
typedef struct {
    os_memory_t *memory;
    size_t live_blocks;
    void *last_block;  /* NULL if all are free */
    void *older_block; /* from malloc, before the resource became the default */
} subject_t;

extern subject_t subject;

extern const case_t resource_queries[], default_queries[], tracker_queries[];

/* Those whose headers say that they hold the lock throughout. */
extern const case_t unbounded_queries[];

#endif
