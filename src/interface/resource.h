/* The private side of os_memory_t, for the interface and the library's own resources. */
#ifndef OS_MEMORY_RESOURCE_H
#define OS_MEMORY_RESOURCE_H

#include <os/memory/vtable.h>

#include "arithmetic.h"

/* The resources whose vtables are linked only if something looks inside one: see vtables.c. */
typedef enum {
    TLSF,
    SIZE_CLASS,
    FIRST_FIT,
    POOL,
    MONOTONIC,
    NOTHING,
    MAPPED,
    DIRECT_KINDS
} direct_kind_t;

/*
 * The calls that allocating needs. For most resources this is the start of their vtable.
 *
 * A *direct* resource has a table of its own, with no `deallocate`. Callers go straight to it until
 * it is given a lock or a handler, so its allocate takes any size and alignment, and its
 * deallocate_unsized takes NULL.
 */
typedef struct MAY_ALIAS os_memory_calls_s {
    void *(*allocate)(os_memory_t *memory, size_t bytes, size_t alignment);
    void (*deallocate)(os_memory_t *memory, void *block, size_t bytes, size_t alignment);
    size_t (*resize)(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes);
    /* Only in a direct resource: */
    void (*deallocate_unsized)(os_memory_t *memory, void *block);
    direct_kind_t kind;
} calls_t;

_Static_assert(offsetof(calls_t, allocate) == offsetof(os_memory_vtable_t, allocate) &&
                   offsetof(calls_t, deallocate) == offsetof(os_memory_vtable_t, deallocate) &&
                   offsetof(calls_t, resize) == offsetof(os_memory_vtable_t, resize),
               "a vtable starts as calls_t does");

static inline bool is_direct(const os_memory_t *memory)
{
    return !memory->calls->deallocate;
}

/* The monotonic resource is the one direct resource that does not know its blocks' sizes. */
static inline bool is_direct_with_sizes(const os_memory_t *memory)
{
    return is_direct(memory) && memory->calls->kind != MONOTONIC;
}

/* The calls of such a resource. */
typedef struct {
    calls_t calls;
    void (*deallocate)(os_memory_t *memory, void *block, size_t bytes);
} sized_calls_t;

/* Calls a resource's deallocate, past its gate. */
static inline void call_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    if (is_direct_with_sizes(memory))
        memory->calls->deallocate_unsized(memory, block);
    else if (is_direct(memory))
        ((const sized_calls_t *)memory->calls)->deallocate(memory, block, bytes);
    else
        memory->calls->deallocate(memory, block, bytes, alignment);
}

/* The table that holds a resource's other slots. */
const os_memory_vtable_t *os_memory_vtable_of(const os_memory_t *memory);

/* As os_memory_walk(), from a live block on. */
bool os_memory_walk_from(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                         void *context);

/* Calls the error handler now; no lock may be held. */
void os_memory_raise(os_memory_t *memory, os_memory_error_t error, const void *address);

static inline size_t allocated_bytes(const os_memory_t *memory)
{
    return memory->peak_bytes - (size_t)memory->below_peak_bytes;
}

/* The statistics that need no search. */
static inline os_memory_statistics_t counters_of(const os_memory_t *memory)
{
    return (os_memory_statistics_t){
        .total_bytes = memory->total_bytes,
        .allocated_bytes = allocated_bytes(memory),
        .free_bytes = memory->total_bytes ? memory->total_bytes - allocated_bytes(memory) : 0,
        .peak_bytes = larger(memory->peak_bytes, allocated_bytes(memory)), /* it may lag */
        .allocated_chunks = memory->allocated_chunks,
    };
}

/* The same, under the resource's lock. */
os_memory_statistics_t os_memory_get_counters(os_memory_t *memory);

/* The fewest free bytes that there have been. */
static inline size_t least_free_bytes(os_memory_statistics_t statistics)
{
    return statistics.total_bytes - smaller(statistics.peak_bytes, statistics.total_bytes);
}

/* A checksum of the pointers that calls follow, so that a check need not trust them. */
static inline uintptr_t seal_with(const os_memory_t *memory, const struct os_memory_gate_s *gate)
{
    return (uintptr_t)memory->calls + (uintptr_t)gate + (uintptr_t)memory->lock +
           (uintptr_t)memory->out_of_memory + (uintptr_t)memory->name;
}

static inline void reseal(os_memory_t *memory)
{
    memory->seal = seal_with(memory, memory->gate);
}

/* Sets up a direct resource in zeroed memory, or gives a new one other calls. */
static inline void init_direct(os_memory_t *memory, const calls_t *calls)
{
    memory->entry = (struct os_memory_entry_s){calls->allocate, calls->deallocate_unsized};
    memory->calls = calls;
    memory->seal = (uintptr_t)calls;
}

#endif
