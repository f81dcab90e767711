/* See trace_buffer.h. */
#include "trace_buffer.h"

#include "interface/lock.h"

enum { FORMAT_VERSION = 1 };

void os_memory_trace_add(trace_buffer_t *buffer, event_t event, size_t slot, size_t bytes,
                         size_t alignment)
{
    if (buffer->options.flush_at && buffer->count + 1 >= buffer->options.flush_at)
        buffer->owner->memory.pending |= AFTER_CALL;
    if (buffer->count == buffer->options.records) {
        buffer->lost++;
        return;
    }
    buffer->ring[(buffer->first + buffer->count++) % buffer->options.records] =
        (entry_t){buffer->lost, event, (uint32_t)slot, bytes, alignment, buffer->owner->site};
    buffer->lost = 0;
}

/* CRC-16 with the polynomial 0x1021, a byte at a time. */
static size_t check_of(const line_t *line)
{
    size_t check = 0xFFFF;
    for (size_t i = 0; i < line->length; i++) {
        size_t index = check >> 8 ^ (uint8_t)line->text[i];
        index ^= index >> 4;
        check = (check << 8 ^ index << 12 ^ index << 5 ^ index) & 0xFFFF;
    }
    return check;
}

void os_memory_trace_write(trace_buffer_t *buffer, line_t *line)
{
    os_memory_line_add(line, " n=%zu", (size_t)buffer->line_number++);
    size_t check = check_of(line);
    os_memory_line_add(line, " c=%zx%zx%zx%zx", check >> 12, check >> 8 & 15, check >> 4 & 15,
                       check & 15);
    os_memory_line_print(line, buffer->options.sink, buffer->options.context);
}

void os_memory_trace_write_entry(trace_buffer_t *buffer, const entry_t *entry)
{
    const os_memory_recorder_options_t *options = &buffer->options;
    const void *site = entry->bytes ? entry->site : NULL;
    line_t line = {0};
    if (entry->lost_before) {
        os_memory_line_add(&line, "# lost %zu", entry->lost_before);
        os_memory_trace_write(buffer, &line);
    }
    if (site && buffer->before_site)
        buffer->before_site(buffer, site);
    switch (entry->event) {
    case NO_EVENT:
        return;
    case START:
        buffer->line_number = 0;
        os_memory_line_add(&line, "# os-memory trace %zu", (size_t)FORMAT_VERSION);
        break;
    case ALLOCATE:
    case REALLOCATE:
        os_memory_line_add(&line, "%s %zu %zu", entry->event == ALLOCATE ? "a" : "r",
                           (size_t)entry->slot, entry->bytes);
        break;
    case DEALLOCATE:
        os_memory_line_add(&line, "f %zu", (size_t)entry->slot);
        break;
    case FAILURE:
        os_memory_line_add(&line, "# failed %zu", entry->bytes);
        break;
    case RESET:
        options->sink(options->context, "# reset\n"); /* The first readers take no field here. */
        os_memory_line_add(&line, "# all freed");
        break;
    }
    if (entry->alignment > GRANULE)
        os_memory_line_add(&line, " align=%zu", entry->alignment);
    if (site)
        os_memory_line_add(&line, " at=0x%zx", (size_t)((uintptr_t)site - options->site_base));
    os_memory_trace_write(buffer, &line);
}

/* Writes no more than the ring holds, so that a flush ends however busy the others are. */
static void drain(os_memory_t *top, trace_buffer_t *buffer)
{
    bool is_ours = false;
    for (size_t left = buffer->options.records + 2; left--;) {
        hold_t hold;
        entry_t entry = {0};
        if (!os_memory_enter_below(&hold, top, &buffer->owner->memory))
            return;
        if (is_ours || !buffer->is_flushing) {
            is_ours = buffer->is_flushing = left && (buffer->count || buffer->lost);
            if (is_ours && buffer->count) {
                entry = buffer->ring[buffer->first];
                buffer->first = (buffer->first + 1) % buffer->options.records;
                buffer->count--;
            } else if (is_ours) {
                entry.lost_before = buffer->lost;
                buffer->lost = 0;
            }
        }
        os_memory_leave(&hold);
        if (!is_ours)
            return;
        os_memory_trace_write_entry(buffer, &entry);
    }
}

void os_memory_trace_flush(os_memory_t *top, trace_buffer_t *buffer, size_t records)
{
    hold_t hold;
    if (!os_memory_enter_below(&hold, top, &buffer->owner->memory))
        return;
    bool is_due = buffer->count >= records;
    os_memory_leave(&hold);
    const os_memory_lock_t *lock = is_due ? buffer->options.sink_lock : NULL;
    uintptr_t state = lock ? lock->acquire(lock->context) : 0;
    if (!is_due || state == OS_MEMORY_LOCK_REFUSED)
        return;
    drain(top, buffer);
    if (lock)
        lock->release(lock->context, state);
}
