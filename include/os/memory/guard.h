/**
 * @file
 * An adapter that catches overruns, writes after free and wrong sizes, and says whose block it was.
 *
 * New blocks are filled with 0xCD and freed ones with 0xDD. Canaries of 0xFD start at the very byte
 * before and after a block, whose usable size is exactly what was asked for. A freed block waits in
 * a quarantine, and is checked when it leaves. A block with a broken canary is reported and not
 * freed.
 *
 * An overrun that destroys other blocks' notes is reported for the block that did it, whichever
 * block the call was for. A request fails with that report if the newest block has run over into
 * upstream's bookkeeping. Filling and checking hold the lock for a time that grows with the block.
 */
#ifndef OS_MEMORY_GUARD_H
#define OS_MEMORY_GUARD_H

#include <os/memory/inspect.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A guard over @p upstream, from which its state comes too; or NULL. See os_memory_destroy(). */
os_memory_t *os_memory_guard_create(os_memory_t *upstream);

/**
 * Bounds the quarantine, which starts at 64 blocks and 64 KiB. False if @p guard is none.
 *
 * It is also emptied before a request fails, by os_memory_coalesce(), and by whatever asks for the
 * largest free block, as os_memory_get_statistics() does.
 */
bool os_memory_guard_set_quarantine(os_memory_t *guard, size_t blocks, size_t bytes);

/** What a guard found. Later versions may add members. */
typedef struct {
    os_memory_error_t error;  /**< What happened. */
    const void *block;        /**< To which block. */
    size_t bytes;             /**< Its size. */
    ptrdiff_t detail;         /**< The damaged byte's offset, or the wrong size or alignment. */
    const void *allocated_at; /**< The return address of the call that allocated it. */
    const void *freed_at;     /**< Likewise; NULL if it is live. */
    const void *found_at;     /**< Likewise, for the call that found this; NULL for a check. */
} os_memory_guard_report_t;

/**
 * The newest finding, by a call or by os_memory_check(), of the guard at or under @p memory.
 *
 * False if there is none. An error handler may call it with the resource that it was given.
 */
bool os_memory_guard_get_report(os_memory_t *memory, os_memory_guard_report_t *report);

/** Prints the same, if there is one. */
bool os_memory_guard_print_report(os_memory_t *memory, os_memory_print_t *print, void *context);

#ifdef __cplusplus
}
#endif

#endif
