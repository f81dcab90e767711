/* Which resources are watched: those that serve malloc, and those that the program names. */
#include <os/memory/sanitizer.h>

#include "free_store/free_store.h"
#include "free_store/owners.h"
#include "interface/dispatch.h"
#include "interface/section.h"
#include "slots.h"

/* A smaller heap would lose too much of itself, so it is watched only if the program asks. */
enum { LEAST_AUTOMATIC_BYTES = 2048 };

/* The linker is told to want this, and so takes the first default of this file. */
const char os_memory_sanitizer_is_linked = 1;

/* It is given no WANTS_DETAILS, which would close malloc's short way. */
static os_memory_t *watch_first(os_memory_t *heap)
{
    if (heap && has_trait(heap, FITS_BLOCKS) && !(mode_of(heap) & IN_SECTION)) {
        watched_t *watched = os_memory_start_watch(heap, (extent_t){0});
        if (watched)
            watched->declined_site = os_memory_store.site;
        os_memory_configure(heap, IN_SECTION);
    }
    return heap;
}

os_memory_t *os_memory_create_first_default(void)
{
    return watch_first(create_first_on_bare_metal());
}

/* Another front end may make the first default itself, as FreeRTOS's does from its regions. */
void __real_os_memory_store_begin(os_memory_t *memory);
void __wrap_os_memory_store_begin(os_memory_t *memory);

void __wrap_os_memory_store_begin(os_memory_t *memory)
{
    __real_os_memory_store_begin(watch_first(memory));
}

static os_memory_t *first_default(void)
{
    os_memory_t *current = os_memory_get_default();
    return os_memory_store.swapped ? os_memory_first_owner.memory : current;
}

static bool start(os_memory_t *memory, extent_t arena, bool is_automatic)
{
    hold_t hold;
    os_memory_t *lender = NULL;
    void *loan = NULL;
    if (has_trait(memory, HAS_ONE_SIZE) && !os_memory_is_watched(memory)) {
        lender = first_default();
        if (!(loan = os_memory_allocate(lender, os_memory_bytes_to_watch_pool(memory), 0)))
            return false;
    }
    if (!os_memory_lock(&hold, NULL, memory)) {
        if (loan)
            os_memory_deallocate(lender, loan, 0, 0);
        return false;
    }
    watched_t *watched;
    if (os_memory_is_watched(memory)) {
        watched = watched_of(memory);
        watched->is_automatic &= is_automatic;
    } else if ((watched = loan ? os_memory_start_pool_watch(memory, lender, loan)
                               : os_memory_start_watch(memory, arena))) {
        watched->is_automatic = is_automatic;
        os_memory_configure(memory, mode_of(memory) | WANTS_DETAILS);
        tell_observer(memory, RECONFIGURED);
    }
    os_memory_unlock(&hold);
    return watched;
}

static bool is_heap_or_pool(const os_memory_t *memory)
{
    return has_trait(memory, FITS_BLOCKS | HAS_ONE_SIZE);
}

bool os_memory_sanitize_arena(os_memory_t *memory, void *arena, size_t bytes)
{
    if (!memory || mode_of(memory) & ADAPTER)
        return false;
    if (is_heap_or_pool(memory) || os_memory_is_watched(memory))
        return start(memory, (extent_t){0}, false);
    return is_arena(arena, bytes) && distance(arena, memory) >= bytes && !allocated_bytes(memory) &&
           start(memory, (extent_t){arena, bytes}, false);
}

static bool note_first_chunk(void *first, const os_memory_chunk_t *chunk)
{
    *(os_memory_chunk_t *)first = *chunk;
    return false;
}

bool os_memory_sanitize(os_memory_t *memory)
{
    os_memory_chunk_t all = {0};
    if (!memory)
        return false;
    memory = bottom_of(memory);
    if (is_direct(memory->vtable) &&
        !is_heap_or_pool(memory)) /* An empty monotonic is one chunk. */
        os_memory_walk(memory, note_first_chunk, &all);
    return os_memory_sanitize_arena(memory, all.block, all.chunk_bytes);
}

/* A fence or a slim tracker finds its notes by the sizes of its heap's blocks, which would change.
 */
static bool needs_true_sizes(const os_memory_t *memory)
{
    for (; memory; memory = upstream_of(memory))
        if (has_trait(memory, NEEDS_HEAP_ALONE) && memory->allocated_chunks)
            return true;
    return false;
}

void os_memory_on_owner_added(os_memory_t *memory)
{
    os_memory_t *bottom = bottom_of(memory);
    if (has_trait(bottom, HAS_ONE_SIZE) ||
        (has_trait(bottom, FITS_BLOCKS) && bottom->total_bytes >= LEAST_AUTOMATIC_BYTES))
        start(bottom, (extent_t){0}, true);
}

/* Its arena may now go out of scope, with no further call. */
void os_memory_on_owner_gone(os_memory_t *memory)
{
    os_memory_t *bottom = bottom_of(memory);
    for (const owner_t *owner = &os_memory_first_owner; owner; owner = owner->next)
        if (owner->memory == bottom && bottom != memory)
            return;
    if (bottom != bottom_of(os_memory_store.memory) && !needs_true_sizes(memory) &&
        os_memory_is_watched(bottom) && watched_of(bottom)->is_automatic)
        os_memory_stop_watch(bottom);
}
