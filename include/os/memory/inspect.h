/**
 * @file
 * Looking at a resource while the system runs: a walk, a check and a dump in bounded steps.
 *
 * Each step holds the lock for a few chunks, and nothing is printed under it. A resource that
 * changes between steps may show a chunk twice, or not at all.
 */
#ifndef OS_MEMORY_INSPECT_H
#define OS_MEMORY_INSPECT_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Takes one line of text, which ends in a newline. No lock is held. */
typedef void os_memory_print_t(void *context, const char *line);

/** How a pass over a resource stands after a step. */
typedef enum {
    OS_MEMORY_STEP_MORE, /**< There is more to see. */
    OS_MEMORY_STEP_DONE, /**< The pass is over. */
    OS_MEMORY_STEP_LOST, /**< The blocks that marked its place were freed too often; it is over. */
    OS_MEMORY_STEP_DAMAGED, /**< It met damage, or a resource that cannot be walked; it is over. */
} os_memory_step_t;

/** A place in a pass. Start from zeros. When a pass is over, the next step starts a new one. */
typedef struct {
    /** After damage: the damaged block, or else the last sound one before the damage, or NULL. */
    const void *damage;
    /** @cond PRIVATE */
    struct os_memory_anchor_s {
        const void *block;
        size_t block_bytes;
        size_t chunks_seen; /* from it on */
    } anchors[4];
    size_t setbacks;
    size_t depth; /* down a stack of adapters */
    /** @endcond */
} os_memory_cursor_t;

/** Copies the next chunks, at most `*count` of them, and sets @p count to how many. */
os_memory_step_t os_memory_walk_step(os_memory_t *memory, os_memory_cursor_t *cursor,
                                     os_memory_chunk_t *chunks, size_t *count);

/**
 * Checks the next @p chunks chunks, as from an idle task. After an adapter comes its upstream.
 *
 * It finds damage in and between chunks. Damage to the control data may take os_memory_check().
 */
os_memory_step_t os_memory_check_step(os_memory_t *memory, os_memory_cursor_t *cursor,
                                      size_t chunks);

/** Prints a line for each of the next few chunks. */
os_memory_step_t os_memory_dump_step(os_memory_t *memory, os_memory_cursor_t *cursor,
                                     os_memory_print_t *print, void *context);

/** Prints the summary and every chunk, in steps. False if it met damage. */
bool os_memory_dump(os_memory_t *memory, os_memory_print_t *print, void *context);

/** Prints the statistics and the fragmentation, which it works out in steps. */
void os_memory_print_summary(os_memory_t *memory, os_memory_print_t *print, void *context);

/**
 * The percentage of the free bytes that lie outside the largest free chunk, worked out in steps.
 *
 * It is 0 for a fresh heap of one region, for a full one, and for any pool. For an adapter it is
 * that of its upstream.
 */
unsigned os_memory_get_fragmentation(os_memory_t *memory);

#ifdef __cplusplus
}
#endif

#endif
