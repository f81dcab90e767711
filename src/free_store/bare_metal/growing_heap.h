/*
 * The first default in the RAM that the linker script leaves free.
 *
 * It is a general heap that takes that RAM a piece at a time, when a request finds no chunk. So it
 * writes nothing above what it has needed, where the stack may run deeper than the script says.
 *
 *     | control data | chunks ... | reserve ...             | stack |
 *                                 ^ ram.start               ^ ram.limit
 *
 * RAM that is known to be there, and that nobody else takes from, is the heap's *reserve*. The
 * statistics and a walk show it as free.
 */
#ifndef OS_MEMORY_GROWING_HEAP_H
#define OS_MEMORY_GROWING_HEAP_H

#include "free_ram.h"
#include "heaps/growth.h"

typedef struct {
    _Alignas(MODE_BITS + 1) os_memory_vtable_t vtable; /* the heap's own, with some overridden */
    const os_memory_vtable_t *own_vtable;
    const growth_t *kind;
    free_ram_t ram;
    uintptr_t arena_limit; /* as far as the control data will do */
    size_t reserve_bytes;  /* as the heap's total counts it */
} growing_t;

static inline growing_t *growing_of(const os_memory_t *memory)
{
    return (growing_t *)memory->vtable;
}

static inline uintptr_t end_of_arena(const os_memory_t *memory)
{
    const region_t *region = &((const heap_t *)memory)->region;
    return (uintptr_t)block_of(region->first) + bytes_of_region(region);
}

/* Has the heap's total follow a change of the RAM's start or limit. */
static inline void count_reserve(os_memory_t *memory)
{
    growing_t *growing = growing_of(memory);
    const free_ram_t *ram = &growing->ram;
    memory->total_bytes -= growing->reserve_bytes;
    growing->reserve_bytes = ram->is_contiguous && !ram->uses_sbrk ? ram->limit - ram->start : 0;
    memory->total_bytes += growing->reserve_bytes;
}

/* The one such heap, or NULL if there is no RAM for it. */
os_memory_t *os_memory_growing_create(void);

/* As os_memory_rare_slots(). */
const os_memory_vtable_t *os_memory_growing_rare_slots(const os_memory_t *memory);

#endif
