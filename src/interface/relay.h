/* For a walk in several parts: a visitor that passes each chunk on, and notes whether to go on. */
#ifndef OS_MEMORY_RELAY_H
#define OS_MEMORY_RELAY_H

#include <os/memory.h>

typedef struct {
    os_memory_visitor_t *visitor;
    void *context;
    bool goes_on;
} relay_t;

static inline bool relay_chunk(void *context, const os_memory_chunk_t *chunk)
{
    relay_t *relay = context;
    return relay->goes_on = relay->visitor(relay->context, chunk);
}

#endif
