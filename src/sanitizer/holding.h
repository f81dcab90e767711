/*
 * What the sanitizer holds of a watched resource: the blocks for its marks, the quarantine, and a
 * pool's spacers. All of this runs under the resource's lock, between begin_own() and end_own().
 */
#ifndef OS_MEMORY_HOLDING_H
#define OS_MEMORY_HOLDING_H

#include "watched.h"

/* Between these the resource's own slots may be called, and its counters are the true ones. */
watched_t *os_memory_begin_own(os_memory_t *memory);
void os_memory_end_own(watched_t *watched);

/* Has the statistics leave out a block that the sanitizer has taken for itself. */
void os_memory_hold_own(watched_t *watched, const void *block);
bool os_memory_is_own(const watched_t *watched, const void *block);

/* Gives a range marks, with room for more_bytes after it. False if there is no memory for them. */
bool os_memory_cover(watched_t *watched, uintptr_t start, uintptr_t end, size_t more_bytes);

/* The same for all that a general heap has by now. */
bool os_memory_cover_heap(watched_t *watched);

/* A block that has marks, or NULL once the quarantine is empty and there is still no room. */
void *os_memory_take_block(watched_t *watched, size_t bytes, size_t alignment);

/* Forbids a block, which goes back to the resource once enough others have followed it. */
void os_memory_quarantine(watched_t *watched, const freed_t *freed);

/* Gives back the quarantine and the spacers. */
void os_memory_give_all_back(watched_t *watched);

/* The bytes of a block to the resource, 0 if it is not live; or unknown, if it keeps no sizes. */
static inline size_t own_bytes_of(const watched_t *watched, const void *block, size_t unknown)
{
    return watched->own->usable_size ? watched->own->usable_size(watched->memory, block) : unknown;
}

static inline void deallocate_own(const watched_t *watched, void *block, size_t bytes)
{
    if (watched->own->deallocate)
        watched->own->deallocate(watched->memory, block, bytes, 0);
    else
        watched->own->deallocate_unsized(watched->memory, block);
}

#endif
