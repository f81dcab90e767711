/* A user's resource over a heap from heap_at(), with the slots and the faults that a test picks. */
#ifndef PROBE_H
#define PROBE_H

#include "stage.h"

enum {
    OWNS = 1,     /* It knows its heap's addresses. */
    FORWARDS = 2, /* It asks its heap for them. */
    SIZES = 4,
    WALKS = 8,
};

typedef struct {
    os_memory_t memory;
    os_memory_vtable_t vtable;
    os_memory_t *heap;
    size_t requests, bytes, alignment; /* the sizes are of the last deallocation */
    const void *misuse;                /* Its next slot reports this, and does nothing else. */
    void (*intruder)(void);            /* runs once, when it is next asked for a size */
} probe_t;

os_memory_t *probe_create(probe_t *probe, os_memory_t *heap, unsigned slots);

/* A set of one region. */
typedef struct {
    os_memory_regions_t storage, view_storage;
    os_memory_region_t region;
} set_t;

os_memory_t *set_create(set_t *set, os_memory_t *heap);

#endif
