/* A ring of calls, which is written out in the format of doc/traces.md with no lock held. */
#ifndef OS_MEMORY_TRACE_BUFFER_H
#define OS_MEMORY_TRACE_BUFFER_H

#include <os/memory/recorder.h>

#include "interface/resource.h"
#include "interface/text.h"

typedef enum { NO_EVENT, START, ALLOCATE, REALLOCATE, DEALLOCATE, FAILURE, RESET } event_t;

typedef struct {
    size_t lost_before;
    event_t event;
    uint32_t slot;
    size_t bytes, alignment;
    const void *site;
} entry_t;

typedef struct trace_buffer {
    os_memory_adapter_t *owner; /* whose lock it is under */
    os_memory_recorder_options_t options;
    bool is_flushing;
    size_t first, count, lost;
    entry_t *ring; /* of options.records */
    /* These two are used only by the flush that is under way. */
    uint16_t line_number;
    void (*before_site)(struct trace_buffer *buffer, const void *site); /* or NULL */
} trace_buffer_t;

/* Adds the call that the owner is in. If a flush is due, AFTER_CALL is left pending. */
void os_memory_trace_add(trace_buffer_t *buffer, event_t event, size_t slot, size_t bytes,
                         size_t alignment);

/* For that flush: ends a line with its number and its check, and writes it. */
void os_memory_trace_write(trace_buffer_t *buffer, line_t *line);

/* Likewise for an entry. */
void os_memory_trace_write_entry(trace_buffer_t *buffer, const entry_t *entry);

/* Flushes if the ring holds so many records. The owner is at or under top. No lock is held. */
void os_memory_trace_flush(os_memory_t *top, trace_buffer_t *buffer, size_t records);

#endif
