/*
 * What the sanitizer keeps of a watched resource, and of each of its blocks.
 *
 * A block stays where its resource has put it, and is followed by a redzone that ends in a record.
 * The bytes before a block are the redzone of the one before, a tag, or free memory.
 *
 *     | block ... | up to a word | a word | allocated at | checksum |
 *
 * A pool's blocks have no room for that. Their sites are in a table, and every other block is a
 * *spacer*, which is handed out only when the rest are in use.
 */
#ifndef OS_MEMORY_WATCHED_H
#define OS_MEMORY_WATCHED_H

#include "free_store/bare_metal/growing_heap.h"
#include "shadow.h"

/* A block that waits in the quarantine, or has waited there. */
typedef struct {
    void *block;
    size_t bytes;
    const void *allocated_at, *freed_at;
} freed_t;

typedef struct {
    os_memory_vtable_t vtable; /* the slots of slots.c, which stand in for the resource's own */
    const os_memory_vtable_t *own, *rare;
    sizing_slot_t *resize; /* that the resource had: its own, or that of a growing heap */
    os_memory_t *memory;
    os_memory_t *lender; /* of this struct and the marks, for a pool; or else NULL */
    extent_t arena;      /* of a resource that is not a general heap */
    bool is_automatic;   /* It is watched only for as long as it serves malloc. */
    bool is_out_of_spans;
    size_t depth; /* of calls of its own slots, which may touch anything */

    /* The statistics leave out what the sanitizer holds: its own blocks, and those that wait. */
    size_t held_chunks, held_bytes, own_bytes, peak_bytes;

    size_t block_bytes; /* of a pool; or else 0 */
    const void **sites; /* for each block of a pool */
    void *spacers;      /* that are set aside, linked through their first words */

    const void *declined_site; /* of a call that malloc's long way is about to try again */

    /* The quarantine is a ring. The entries before next are waiting, and the rest are history. */
    size_t next, waiting, waiting_bytes, most_waiting;
    freed_t freed[];
} watched_t;

/* The slots of a growing heap pass calls on to these. */
static inline watched_t *watched_of(const os_memory_t *memory)
{
    return (watched_t *)(has_trait(memory, GROWS) ? growing_of(memory)->own_vtable
                                                  : memory->vtable);
}

/* From 1 for the newest. */
static inline freed_t *freed_ago(watched_t *watched, size_t age)
{
    return &watched->freed[watched->next - age + (age > watched->next ? watched->most_waiting : 0)];
}

static inline size_t number_in_pool(const watched_t *watched, const void *address)
{
    return distance(watched->arena.start, address) / watched->block_bytes;
}

typedef struct MAY_ALIAS {
    uintptr_t unused;
    const void *site;
    uintptr_t checksum;
} record_t;

static inline size_t in_words(size_t bytes)
{
    return round_up(bytes, sizeof(void *));
}

/* What a block takes of its resource; SIZE_MAX if that is more than any request may be. */
static inline size_t with_redzone(size_t bytes)
{
    return bytes <= MOST_BYTES ? add_sizes(in_words(bytes), sizeof(record_t)) : SIZE_MAX;
}

static inline record_t *record_of(const void *block, size_t bytes)
{
    return advance(block, in_words(bytes));
}

static inline uintptr_t checksum_of(const void *block, const void *site)
{
    return ~((uintptr_t)block ^ (uintptr_t)site);
}

/* NULL for a block that is older than the watch, or that was given the last bytes of a heap. */
static inline const void *allocated_at(const watched_t *watched, const void *block, size_t bytes)
{
    if (watched->block_bytes)
        return watched->sites[number_in_pool(watched, block)];
    const record_t *record = record_of(block, bytes);
    return os_memory_shadow_covers(watched->memory, advance(record, sizeof *record - 1)) &&
                   record->checksum == checksum_of(block, record->site)
               ? record->site
               : NULL;
}

#endif
