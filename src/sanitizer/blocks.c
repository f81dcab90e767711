/* See blocks.h. A heap calls some of its slots itself, and those calls are passed straight on. */
#include "blocks.h"

#include "free_store/free_store.h"
#include "holding.h"
#include "interface/dispatch.h"
#include "report.h"

/* The return address into the application: from a full call, or else from malloc's short way. */
static const void *site_of_call(os_memory_t *memory)
{
    watched_t *watched = watched_of(memory);
    const void *site = !is_in_full_call(memory) ? NULL
                       : watched->declined_site ? watched->declined_site
                                                : memory->pending_address;
    memory->pending_address = watched->declined_site = NULL;
    return site || !(mode_of(memory) & IN_SECTION) ? site : os_memory_store.site;
}

/* Allows the first bytes of a block that has own_bytes, and forbids what lies around them. */
static void mark_block(watched_t *watched, void *block, size_t bytes, size_t own_bytes,
                       const void *site)
{
    os_memory_t *memory = watched->memory;
    os_memory_shadow_allow(memory, block, bytes);
    os_memory_shadow_set(memory, advance(block, round_up(bytes, MARKED_BYTES)),
                         advance(block, own_bytes), REDZONE);
    if (watched->block_bytes) {
        watched->sites[number_in_pool(watched, block)] = site;
        return;
    }
    if (own_bytes >= with_redzone(bytes))
        *record_of(block, bytes) = (record_t){0, site, checksum_of(block, site)};
    if (os_memory_shadow_get(memory, retreat(block, 1)) == FREED)
        os_memory_shadow_set(memory, retreat(block, MARKED_BYTES), block, REDZONE);
}

/* The bytes that are allowed of a live block, or 0. */
static size_t live_bytes_of(const watched_t *watched, const void *block)
{
    const os_memory_t *memory = watched->memory;
    if (!watched->own->usable_size)
        return (uintptr_t)block % GRANULE ||
                       os_memory_shadow_get(memory, retreat(block, 1)) == MARKED_BYTES
                   ? 0
                   : os_memory_shadow_measure(memory, block, SIZE_MAX);
    size_t own_bytes = own_bytes_of(watched, block, 0);
    if (!own_bytes || os_memory_shadow_get(memory, block) < 0)
        return 0;
    size_t last = round_down(own_bytes - 1, MARKED_BYTES);
    mark_t mark;
    while ((mark = os_memory_shadow_get(memory, advance(block, last))) < 0)
        last -= MARKED_BYTES;
    return smaller(last + (uint8_t)mark, own_bytes);
}

/* The size that the resource is taken to have given. Adapters count on a heap's being in words. */
static size_t usable_for(const watched_t *watched, size_t bytes)
{
    return watched->block_bytes                 ? watched->block_bytes
           : watched->own->traits & FITS_BLOCKS ? in_words(bytes)
                                                : bytes;
}

/* The same, for a caller that may go on to use all of it. */
static size_t allow_usable(const watched_t *watched, const void *block, size_t bytes)
{
    size_t whole_bytes = round_down(bytes, MARKED_BYTES), usable = usable_for(watched, bytes);
    os_memory_shadow_allow(watched->memory, advance(block, whole_bytes), usable - whole_bytes);
    return usable;
}

/* Reports a pointer that is no live block. */
static void reject(watched_t *watched, void *block, const void *site)
{
    os_memory_t *memory = watched->memory;
    bool is_held = own_bytes_of(watched, block, (uintptr_t)block % GRANULE == 0);
    if (!is_held && watched->own->usable_size) /* The resource knows best what is wrong with it. */
        deallocate_own(watched, block, 0);
    else if (!os_memory_shadow_covers(memory, block))
        os_memory_report(memory, OS_MEMORY_ERROR_FOREIGN_POINTER, block);
    else if (is_held && os_memory_shadow_get(memory, block) == FREED)
        os_memory_report(memory, OS_MEMORY_ERROR_DOUBLE_FREE, block);
    else
        os_memory_report(memory, OS_MEMORY_ERROR_BAD_POINTER, block);

    if (os_memory_shadow_get(memory, block) != FREED)
        return;
    os_memory_note_second_free(memory, block, site);
    watched->declined_site = is_in_full_call(memory) ? NULL : site;
}

void *os_memory_watched_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    watched_t *watched = watched_of(memory);
    if (watched->depth)
        return watched->own->allocate(memory, bytes, alignment);
    if (bytes > MOST_BYTES)
        return NULL;
    const void *site = site_of_call(memory);
    bytes = larger(bytes, 1);
    os_memory_begin_own(memory);
    void *block = os_memory_take_block(watched, bytes, alignment);
    if (block)
        mark_block(watched, block, bytes, own_bytes_of(watched, block, with_redzone(bytes)), site);
    os_memory_end_own(watched);
    return block;
}

void os_memory_watched_deallocate_unsized(os_memory_t *memory, void *block)
{
    watched_t *watched = watched_of(memory);
    if (watched->depth || !block) {
        deallocate_own(watched, block, 0);
        return;
    }
    const void *site = site_of_call(memory);
    os_memory_begin_own(memory);
    size_t bytes = live_bytes_of(watched, block);
    os_memory_shadow_drop(block, bytes); /* It may have been the arena of a watched resource. */
    if (!bytes)
        reject(watched, block, site);
    else if (os_memory_shadow_covers(memory, block))
        os_memory_quarantine(watched,
                             &(freed_t){block, bytes, allocated_at(watched, block, bytes), site});
    else
        deallocate_own(watched, block, 0);
    os_memory_end_own(watched);
}

void os_memory_watched_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    os_memory_watched_deallocate_unsized(memory, block);
}

/* Whether a live block now has new_bytes. */
static bool resize_live(watched_t *watched, void *block, size_t bytes, size_t new_bytes,
                        const void *site)
{
    os_memory_t *memory = watched->memory;
    size_t had_bytes = own_bytes_of(watched, block, with_redzone(bytes)), own_bytes = had_bytes;
    if (watched->resize)
        own_bytes = watched->resize(memory, block, had_bytes, with_redzone(new_bytes));
    if (own_bytes < new_bytes || (own_bytes < with_redzone(new_bytes) && !watched->block_bytes &&
                                  new_bytes > usable_for(watched, bytes)))
        return false;
    if (has_trait(memory, FITS_BLOCKS) && !os_memory_cover_heap(watched)) {
        watched->resize(memory, block, own_bytes, had_bytes);
        return false;
    }
    os_memory_shadow_set(memory, advance(block, round_up(own_bytes, MARKED_BYTES)),
                         advance(block, had_bytes), UNUSED);
    mark_block(watched, block, new_bytes, own_bytes, site);
    return true;
}

size_t os_memory_watched_resize(os_memory_t *memory, void *block, size_t old_bytes,
                                size_t new_bytes)
{
    watched_t *watched = watched_of(memory);
    if (watched->depth)
        return watched->own->resize(memory, block, old_bytes, new_bytes);
    const void *site = site_of_call(memory);
    new_bytes = larger(new_bytes, 1);
    os_memory_begin_own(memory);
    size_t bytes = block ? live_bytes_of(watched, block) : 0;
    if (bytes && !is_in_full_call(memory))
        site = allocated_at(watched, block, bytes);
    if (bytes && new_bytes <= MOST_BYTES && resize_live(watched, block, bytes, new_bytes, site))
        bytes = usable_for(watched, new_bytes);
    else if (bytes)
        bytes = allow_usable(watched, block, bytes); /* All of a block that moves is copied. */
    else if (block)
        reject(watched, block, site);
    os_memory_end_own(watched);
    return bytes;
}

/* A walk asks too, and so does the free store, with no full call. Neither uses the bytes. */
size_t os_memory_watched_usable_size(os_memory_t *memory, const void *block)
{
    watched_t *watched = os_memory_begin_own(memory);
    size_t bytes = live_bytes_of(watched, block);
    if (bytes)
        bytes = is_in_full_call(memory) && watched->depth == 1 ? allow_usable(watched, block, bytes)
                                                               : usable_for(watched, bytes);
    os_memory_end_own(watched);
    return bytes;
}
