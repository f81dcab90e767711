/**
 * @file
 * An adapter that notes who allocated each live block: its call site, task and sequence number.
 *
 * A call site is the return address into the application, also through `malloc`, `new` and
 * `std::pmr`. The calls here take the tracker, or any adapter that is stacked on it. They hold the
 * lock for a few blocks at a time, and never while they call back.
 */
#ifndef OS_MEMORY_TRACKER_H
#define OS_MEMORY_TRACKER_H

#include <os/memory/inspect.h>
#include <os/memory/vtable.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The most return addresses that are kept for a block, beyond its call site. */
#define OS_MEMORY_MOST_FRAMES 8

/**
 * How to track. Start from zeros, as members may be added.
 *
 * The calls run under the lock. They may allocate if that lock nests, as that of `malloc` does.
 * Such a block is noted with no task and no backtrace.
 */
typedef struct {
    /** The running task, such as `xTaskGetCurrentTaskHandle()`. Default: 0. */
    uintptr_t (*get_task)(void);
    /** Stores at most @p capacity return addresses, innermost first, and says how many. */
    size_t (*get_backtrace)(void **frames, size_t capacity);
    /** How many of those beyond the call site to keep, up to #OS_MEMORY_MOST_FRAMES. */
    size_t frames;
    /** Gives the next number of a rising sequence that trackers share. Default: its own. */
    size_t (*get_sequence)(void);
    /**
     * A task's name for a report, or NULL; this one runs with no lock held. The task may have ended
     * since it allocated. Default: the task's number is printed.
     */
    const char *(*get_task_name)(uintptr_t task);
} os_memory_tracker_options_t;

/** A tracker over @p upstream, or NULL. @p options may be NULL. See os_memory_destroy(). */
os_memory_t *os_memory_tracker_create(os_memory_t *upstream,
                                      const os_memory_tracker_options_t *options);

/** Storage for a slim tracker. Its members are private. */
typedef struct {
    /** @cond PRIVATE */
    os_memory_adapter_t adapter;
    void *words[7];
    /** @endcond */
} os_memory_slim_tracker_t;

/**
 * A tracker in @p storage that costs three words a block, where the other kind costs six.
 *
 * It has @p heap to itself: its statistics, walk and reset are the heap's, and nothing else may
 * allocate there. NULL unless that is a `tlsf` or `first_fit` heap that has no blocks and has not
 * been the default, or if @p options ask for a backtrace. A note follows its block, so an overrun
 * spoils it. On 32 bits, a block's number is right until 2^31 later blocks have been allocated.
 */
os_memory_t *os_memory_slim_tracker_create(os_memory_slim_tracker_t *storage, os_memory_t *heap,
                                           const os_memory_tracker_options_t *options);

/** The sequence number that the next block will get. Reallocating keeps a block's number. */
size_t os_memory_tracker_mark(os_memory_t *tracker);

/** A live block. Later versions may add members. */
typedef struct {
    void *block;                               /**< Its address. */
    size_t bytes;                              /**< What was asked for. */
    size_t chunk_bytes;                        /**< What it counts for in the statistics. */
    size_t sequence;                           /**< Its number, from 0. */
    uintptr_t task;                            /**< Who allocated it, or last moved it. */
    const void *site;                          /**< From where. */
    const void *frames[OS_MEMORY_MOST_FRAMES]; /**< The callers of that; NULL after the last. */
} os_memory_tracked_t;

/**
 * Shows the live blocks allocated since the mark @p since, by address, until it gets false.
 *
 * The visitor may deallocate. Blocks that are allocated meanwhile are not shown.
 */
void os_memory_tracker_visit(os_memory_t *tracker, size_t since,
                             bool (*visitor)(void *context, const os_memory_tracked_t *block),
                             void *context);

/** What to add blocks up by. */
typedef enum {
    OS_MEMORY_BY_SITE, /**< Their call site. */
    OS_MEMORY_BY_TASK  /**< Their task. */
} os_memory_grouping_t;

/** The live blocks of one call site or task. */
typedef struct {
    uintptr_t key; /**< The site or task. */
    size_t blocks; /**< How many. */
    size_t bytes;  /**< What they asked for. */
} os_memory_total_t;

/** Stores the @p capacity largest totals since a mark, most bytes first, and says how many. */
size_t os_memory_tracker_get_totals(os_memory_t *tracker, size_t since,
                                    os_memory_grouping_t grouping, os_memory_total_t *totals,
                                    size_t capacity);

/** Prints the live blocks allocated since a mark, and the largest totals. Says how many blocks. */
size_t os_memory_tracker_print_leaks(os_memory_t *tracker, size_t since, os_memory_print_t *print,
                                     void *context);

#ifdef __cplusplus
}
#endif

#endif
