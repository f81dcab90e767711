/* The resource that a task and an intruder share, and the blocks that they hold. */
#ifndef SUBJECT_H
#define SUBJECT_H

#include "cases.h"

/* Each kind is a bit, so that a scenario can name several. All but the last are the default. */
typedef enum {
    FIRST_HEAP = 1 << 0, /* in a program that has not yet swapped the default */
    OTHER_HEAP = 1 << 1,
    LIMIT = 1 << 2,
    TRACKER = 1 << 3,
    FENCE = 1 << 4,
    TWO_FUNCTIONS = 1 << 5,
    LOCKED_POOL = 1 << 6,
} kind_t;

enum { EVERY_KIND = 2 * LOCKED_POOL - 1, DEFAULTS = EVERY_KIND & ~LOCKED_POOL };
enum { PLAIN_KINDS = FIRST_HEAP | OTHER_HEAP, STACKED_KINDS = DEFAULTS & ~PLAIN_KINDS };
enum { BLOCK_BYTES = 16 };

/* The places for blocks. The task and the intruder each keep to their own. */
typedef enum {
    TASK_OLDER, /* from the first default, before the subject took its place */
    TASK_OLD,
    TASK_SECOND,
    TASK_NEW,
    INTRUDER_OLD,
    INTRUDER_DIRECT,
    INTRUDER_NEW,
    SLOTS
} slot_t;

extern os_memory_t *subject, *spare_heap;
extern void *blocks[SLOTS];

const char *name_of_kind(kind_t kind);
void set_up_subject(kind_t kind);

/* These go through malloc, realloc and free, if the subject is a default. */
void *try_to_allocate(size_t bytes);
void allocate(slot_t slot);
void reallocate(slot_t slot, size_t bytes); /* only on a default */
void deallocate(slot_t slot);
void defer_as_malloc(slot_t slot);

/* These name the subject. */
void allocate_directly(slot_t slot);
void defer_directly(slot_t slot);

void use_up_subject(void);

/* Checks every block and resource, frees the blocks, and expects each owner to have its own back.
 */
void expect_all_to_be_whole(void);

#endif
