/**
 * @file
 * An adapter that writes every call as a line of a trace, for os-memory-plan to size a heap from.
 *
 * A call only adds a record to a bounded buffer. The lines are written when the buffer is flushed,
 * with no lock held. Records that find it full are counted in the trace. Each line has a number and
 * a check, so that the planner notices one that is lost or damaged on its way.
 *
 * An upstream that has an `owns` slot is asked for just what the application asks for. Each live
 * block has a note of eight words elsewhere, which is found in a search tree. Eight notes are kept
 * in reserve, so a request that upstream can serve fails only once those are used up and no memory
 * has room for another. Up to 32 spare notes stay in upstream until a request would fail.
 */
#ifndef OS_MEMORY_RECORDER_H
#define OS_MEMORY_RECORDER_H

#include <os/memory/inspect.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Where and when to write. Start from zeros: later versions may add members. */
typedef struct {
    /** Takes each line, as for a UART, RTT or a file. Required. It should not allocate. */
    os_memory_print_t *sink;
    /** Is passed to it. */
    void *context;
    /** The size of the buffer, in records of six words. Default: 64. */
    size_t records;
    /** The call that leaves this many records in the buffer flushes it. Default: none does. */
    size_t flush_at;
    /** A flush waits for this lock. Default: it returns at once if another is under way.
     *
     * It must nest if the sink allocates. */
    const os_memory_lock_t *sink_lock;
    /** Is taken off each call site, as for a program that is loaded at a random address. */
    uintptr_t site_base;
    /**
     * Holds the recorder, its buffer and its notes, so that upstream is used as it would be
     * with no recorder. It needs no lock. Once it is full, notes come from upstream. Default:
     * upstream.
     */
    os_memory_t *memory;
} os_memory_recorder_options_t;

/** A recorder over @p upstream, or NULL. os_memory_destroy() flushes it for the last time. */
os_memory_t *os_memory_recorder_create(os_memory_t *upstream,
                                       const os_memory_recorder_options_t *options);

/** Writes the buffer of the recorder at or under @p recorder, as from an idle task. */
void os_memory_recorder_flush(os_memory_t *recorder);

#ifdef __cplusplus
}
#endif

#endif
