/* See shadow.h. */
#include "shadow.h"

#include "interface/lock.h"
#include "unchecked.h"

shadow_t os_memory_shadow = {.end = os_memory_shadow.spans};

span_t *os_memory_shadow_add(os_memory_t *memory, uintptr_t start, mark_t *marks, size_t most_bytes)
{
    shadow_t *shadow = &os_memory_shadow;
    uintptr_t state = os_memory_port_enter();
    span_t *span = shadow->spans;
    while (span < shadow->end && is_standing(span))
        span++;
    if (span < shadow->spans + MOST_SPANS) {
        *span = (span_t){memory, memory->vtable, most_bytes, marks, start, 0};
        if (span == shadow->end)
            OS_MEMORY_STORE_RELEASE(shadow->end, span + 1);
        OS_MEMORY_STORE_RELEASE(shadow->key, SHADOW_KEY);
    } else {
        span = NULL;
    }
    leave_section(state);
    return span;
}

void os_memory_shadow_lengthen(span_t *span, uintptr_t end, mark_t mark)
{
    size_t bytes = smaller(end - span->start, span->most_bytes);
    if (bytes > span->bytes) {
        __real_memset(span->marks + span->bytes / MARKED_BYTES, mark,
                      (bytes - span->bytes) / MARKED_BYTES);
        OS_MEMORY_STORE_RELEASE(span->bytes, bytes);
    }
}

void os_memory_shadow_drop(const void *start, size_t bytes)
{
    FOR_EACH_SPAN(span)
    {
        if (distance(start, span->memory) < bytes) {
            store_word(span->bytes, 0);
            OS_MEMORY_STORE_RELEASE(span->memory, NULL);
        }
    }
}

static const mark_t *find(const os_memory_t *memory, const void *address)
{
    FOR_EACH_SPAN(span)
    {
        size_t offset = (uintptr_t)address - span->start;
        if (span->memory == memory && offset < span->bytes)
            return &span->marks[offset / MARKED_BYTES];
    }
    return NULL;
}

mark_t os_memory_shadow_get(const os_memory_t *memory, const void *address)
{
    const mark_t *mark = find(memory, address);
    return (mark_t)(mark ? *mark : MARKED_BYTES);
}

bool os_memory_shadow_covers(const os_memory_t *memory, const void *address)
{
    return find(memory, address);
}

void os_memory_shadow_set(const os_memory_t *memory, const void *start, const void *end,
                          mark_t mark)
{
    FOR_EACH_SPAN(span)
    {
        uintptr_t from = larger((uintptr_t)start, span->start);
        uintptr_t to = smaller(round_up((uintptr_t)end, MARKED_BYTES), span->start + span->bytes);
        if (span->memory == memory && from < to)
            __real_memset(span->marks + (from - span->start) / MARKED_BYTES, mark,
                          (to - from) / MARKED_BYTES);
    }
}

void os_memory_shadow_allow(const os_memory_t *memory, const void *block, size_t bytes)
{
    const void *rest = advance(block, round_down(bytes, MARKED_BYTES));
    os_memory_shadow_set(memory, block, rest, MARKED_BYTES);
    os_memory_shadow_set(memory, rest, advance(block, bytes), (mark_t)(bytes % MARKED_BYTES));
}

size_t os_memory_shadow_measure(const os_memory_t *memory, const void *block, size_t most_bytes)
{
    size_t bytes = 0;
    for (const mark_t *mark; bytes < most_bytes && bytes % MARKED_BYTES == 0 &&
                             (mark = find(memory, advance(block, bytes))) && *mark > 0;)
        bytes += (uint8_t)*mark;
    return bytes;
}
