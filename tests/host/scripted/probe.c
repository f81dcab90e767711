/* See probe.h. */
#include "probe.h"

static bool reports(probe_t *probe)
{
    const void *address = probe->misuse;
    probe->misuse = NULL;
    if (address)
        os_memory_report(&probe->memory, OS_MEMORY_ERROR_OVERRUN, address);
    return address;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    probe_t *probe = (probe_t *)memory;
    void *block = reports(probe) ? NULL : os_memory_allocate(probe->heap, bytes, alignment);
    probe->requests++;
    os_memory_count_allocated(memory, block != NULL, 0);
    return block;
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    probe_t *probe = (probe_t *)memory;
    if (reports(probe))
        return;
    probe->bytes = bytes;
    probe->alignment = alignment;
    os_memory_count_deallocated(memory, 1, 0);
    os_memory_deallocate(probe->heap, block, bytes, alignment);
}

static bool owns(os_memory_t *memory, const void *address)
{
    NOTE(address);
    return distance(((probe_t *)memory)->heap, address) < HEAP_BYTES;
}

static bool heap_owns(os_memory_t *memory, const void *address)
{
    return os_memory_owns(((probe_t *)memory)->heap, address);
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    NOTE(owns(memory, block));
    run_once(&((probe_t *)memory)->intruder);
    return os_memory_usable_size(((probe_t *)memory)->heap, block);
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    os_memory_t *heap = ((probe_t *)memory)->heap;
    return os_memory_rare_slots(heap)->walk(heap, from, visitor, context);
}

os_memory_t *probe_create(probe_t *probe, os_memory_t *heap, unsigned slots)
{
    *probe = (probe_t){.heap = heap,
                       .vtable = {.allocate = allocate,
                                  .deallocate = deallocate,
                                  .owns = slots & OWNS ? owns : NULL,
                                  .usable_size = slots & SIZES ? usable_size : NULL,
                                  .walk = slots & WALKS ? walk : NULL}};
    if (slots & FORWARDS)
        probe->vtable.owns = heap_owns;
    return os_memory_init(&probe->memory, &probe->vtable);
}

os_memory_t *set_create(set_t *set, os_memory_t *heap)
{
    os_memory_t *memory = os_memory_regions_create(&set->storage);
    set->region = (os_memory_region_t){.memory = heap};
    NOTE(os_memory_regions_add(memory, &set->region));
    return memory;
}
