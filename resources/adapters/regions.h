/*
 * The private side of the regions adapter, and its short way: choose a region, and call its heap's
 * slot. The short way declines anything unusual, with nothing changed, and leaves it to a full
 * call.
 */
#ifndef OS_MEMORY_PRIVATE_REGIONS_H
#define OS_MEMORY_PRIVATE_REGIONS_H

#include <os/memory/regions.h>

#include "interface/section.h"
#include "interface/upstream.h"

typedef struct MAY_ALIAS view {
    os_memory_adapter_t adapter;
    struct view *set;          /* the view that has the list */
    os_memory_region_t *first; /* by ascending size, so that an inner one comes before its outer */
    size_t peak_bytes;
    uint32_t capabilities;
    bool has_adapters; /* among the regions that it has had */
} view_t;

_Static_assert(sizeof(view_t) <= sizeof(os_memory_regions_t), "the storage fits");

_Static_assert(OS_MEMORY_PRIORITIES == 3, "the next function has them all");

BRIEF uint32_t all_capabilities_of(const os_memory_region_t *region)
{
    return region->capabilities[0] | region->capabilities[1] | region->capabilities[2];
}

/* Whether a region is in the view for a mask. */
BRIEF bool is_for(const os_memory_region_t *region, uint32_t capabilities)
{
    return capabilities ? (all_capabilities_of(region) & capabilities) == capabilities
                        : !region->words_only;
}

/* Whether a request tries a region at a priority. It may do so at several. */
BRIEF bool is_choice(const os_memory_region_t *region, uint32_t capabilities, size_t priority)
{
    return (capabilities ? region->capabilities[priority] & capabilities : !priority) &&
           is_for(region, capabilities);
}

/* A region that has no range may hold any address. */
BRIEF bool may_hold(const os_memory_region_t *region, const void *address)
{
    return (uintptr_t)address - (uintptr_t)region->start <= region->bytes - 1;
}

/* Whether a resource is a heap whose slots need no lock that the caller does not hold. */
BRIEF bool is_at_hand(const os_memory_t *heap, bool holds_section)
{
    uintptr_t mode = mode_of(heap);
    if (holds_section && mode == LOCKED)
        return heap->lock == &os_memory_critical_section;
    return !mode || (holds_section && mode == IN_SECTION);
}

/* Whether a request is sure to fail: small regions are tried first, and so are often full. */
BRIEF bool is_too_full(const os_memory_t *heap, size_t bytes)
{
    return heap->total_bytes - allocated_bytes(heap) < bytes && heap->total_bytes &&
           !heap->vtable->when_full;
}

typedef struct {
    void *block;
    size_t charged_bytes;
    bool is_declined; /* Otherwise a NULL block means that no region has room. */
} attempt_t;

/* The set's lock is held, here and in the next three. Peaks are left to the caller. */
INLINED attempt_t allocate_at_hand(const view_t *set, uint32_t capabilities, size_t bytes,
                                   size_t alignment, bool holds_section)
{
    for (size_t priority = 0; priority < OS_MEMORY_PRIORITIES; priority++) {
        for (const os_memory_region_t *region = set->first; region; region = region->next) {
            if (!is_choice(region, capabilities, priority))
                continue;
            os_memory_t *heap = region->memory;
            if (unlikely(!is_at_hand(heap, holds_section) || load_word(heap->deferred)))
                return (attempt_t){.is_declined = true};
            size_t bytes_before = allocated_bytes(heap);
            void *block = unlikely(is_too_full(heap, bytes))
                              ? NULL
                              : heap->vtable->allocate(heap, bytes, alignment);
            if (likely(block))
                return (attempt_t){block, allocated_bytes(heap) - bytes_before, false};
            if (heap->out_of_memory)
                return (attempt_t){.is_declined = true};
        }
    }
    return (attempt_t){0};
}

/* The one region to offer a block to, if it is at hand. Its heap still has to check the block. */
INLINED const os_memory_region_t *region_at_hand(const view_t *set, const void *block,
                                                 bool holds_section)
{
    for (const os_memory_region_t *region = set->first; region; region = region->next) {
        if (!may_hold(region, block))
            continue;
        os_memory_t *heap = region->memory;
        if (unlikely(!is_at_hand(heap, holds_section)))
            break;
        if (region->bytes || !region->next || heap->vtable->owns(heap, block))
            return region;
    }
    return NULL;
}

/* The same, if the block is live there. */
INLINED const os_memory_region_t *live_region_at_hand(const view_t *set, const void *block,
                                                      bool holds_section)
{
    const os_memory_region_t *region = region_at_hand(set, block, holds_section);
    return region && region->memory->vtable->usable_size(region->memory, block) ? region : NULL;
}

INLINED bool deallocate_at_hand(const view_t *set, void *block, bool holds_section)
{
    const os_memory_region_t *region = region_at_hand(set, block, holds_section);
    if (unlikely(!region))
        return false;
    os_memory_t *heap = region->memory;
    heap->pending = IN_A_CALL;
    heap->vtable->deallocate_unsized(heap, block);
    uintptr_t pending = load_word(heap->pending);
    heap->pending = 0;
    if (unlikely(pending != IN_A_CALL))
        return false;
    if (unlikely(!heap->allocated_chunks))
        tell_observer(heap, EMPTIED);
    return true;
}

/* The region of a block, or NULL. It takes the lock of the view. */
const os_memory_region_t *os_memory_regions_find(os_memory_t *memory, const void *block);

/* The allocate slot in a full call, for another mask than the view's own. */
void *os_memory_regions_allocate(view_t *view, uint32_t capabilities, size_t bytes,
                                 size_t alignment);

#endif
