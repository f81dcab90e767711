/*
 * The shadow: a *mark* for every eight bytes of watched memory, which says how many of them the
 * application may touch, or why it may touch none.
 *
 * A *span* is a stretch of one resource's memory, with its marks. Any address outside the spans may
 * be touched. Spans and marks change under their resource's lock, and are read with no lock.
 */
#ifndef OS_MEMORY_SHADOW_H
#define OS_MEMORY_SHADOW_H

#include "interface/resource.h"

typedef signed char mark_t;

enum {
    MARKED_BYTES = 8, /* A mark from 1 to this allows so many bytes. */
    UNUSED = -1,
    REDZONE = -2,
    FREED = -3
};

enum { MOST_SPANS = 16 };

typedef struct {
    os_memory_t *memory;              /* NULL if this entry is unused */
    const os_memory_vtable_t *vtable; /* as that had it, for is_standing() */
    size_t most_bytes;                /* that there are marks for */
    mark_t *marks;
    uintptr_t start;
    size_t bytes; /* whose marks are set */
} span_t;

/*
 * Start-up code is checked too, when RAM holds garbage or what was there before a reset. So the
 * table counts only while it has its key. It lies in .data, and setting that up takes the key away.
 */
typedef struct {
    uintptr_t key;
    span_t *end;
    span_t spans[MOST_SPANS];
} shadow_t;

#define SHADOW_KEY ((uintptr_t)0x5AD0C3E1)

extern shadow_t os_memory_shadow;

#define FOR_EACH_SPAN(span)                                                                        \
    for (span_t *span = os_memory_shadow.spans; span < load_word(os_memory_shadow.end); span++)

/* False once the resource has been wiped, or a new one has been created over it. */
static inline bool is_standing(const span_t *span)
{
    const os_memory_t *memory = load_word(span->memory);
    return memory && memory->vtable == span->vtable;
}

/* A span of no bytes yet, or NULL if the table is full. */
span_t *os_memory_shadow_add(os_memory_t *memory, uintptr_t start, mark_t *marks,
                             size_t most_bytes);

/* Has a span reach up to end, if it does not, and gives the new bytes a mark. */
void os_memory_shadow_lengthen(span_t *span, uintptr_t end, mark_t mark);

/* Takes out the spans of every resource whose struct lies in the bytes at start. */
void os_memory_shadow_drop(const void *start, size_t bytes);

/* A resource's mark for an address. */
mark_t os_memory_shadow_get(const os_memory_t *memory, const void *address);

bool os_memory_shadow_covers(const os_memory_t *memory, const void *address);

/* Sets the marks from start, which is aligned, up to end, which is rounded up. */
void os_memory_shadow_set(const os_memory_t *memory, const void *start, const void *end,
                          mark_t mark);

/* Allows exactly the bytes at block. */
void os_memory_shadow_allow(const os_memory_t *memory, const void *block, size_t bytes);

/* How many bytes are allowed from block on, up to about most_bytes. */
size_t os_memory_shadow_measure(const os_memory_t *memory, const void *block, size_t most_bytes);

#endif
