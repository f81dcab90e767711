/*
 * A bump arena. Blocks are cut from the newest buffer: the arena's own, or one from upstream.
 *
 *     | buffer_t | allocated ...      | last | room ...      |
 *                ^ start                     ^ top           ^ end
 *
 * Allocating leaves the peak behind. It catches up before the allocated bytes fall.
 */
#include <os/memory/monotonic.h>

#include "interface/call.h"
#include "interface/dispatch.h"
#include "interface/upstream.h"
#include "monotonic.h"
#include "watch.h"

OS_MEMORY_REFER_WEAKLY(os_memory_on_rewind)

typedef struct MAY_ALIAS buffer {
    struct buffer *older;
    char *start, *end;
    uintptr_t seal; /* a checksum of the above */
} buffer_t;

typedef struct monotonic {
    os_memory_adapter_t adapter; /* which it is only once it has an upstream */
    char *end;                   /* of the newest buffer */
    size_t room;
    char *last;    /* the newest block, or NULL if it is not known */
    char *padded;  /* the newest block that has padding before it, */
    char *padding; /* and where that starts */
    char *floor;   /* the newest mark, or the buffer's start: no block below it is moved */
    buffer_t *newest;
    /* Serves what does not fit. It is set with upstream, and linked only then. */
    void *(*overflow)(struct monotonic *arena, size_t request, size_t alignment);
    uintptr_t seal; /* a checksum of end, newest and overflow */
    buffer_t arena;
} monotonic_t;

#define HEAD_BYTES OS_MEMORY_ROUND_UP(sizeof(buffer_t))

_Static_assert(sizeof(monotonic_t) + 2 * GRANULE <= OS_MEMORY_MONOTONIC_ARENA_BYTES(0, 0),
               "the sizing macro is enough");

static uintptr_t seal_of_buffer(const buffer_t *buffer)
{
    return (uintptr_t)buffer->older + (uintptr_t)buffer->start * 3 + (uintptr_t)buffer->end * 5;
}

static uintptr_t seal_of_arena(const monotonic_t *arena)
{
    return (uintptr_t)arena->end + (uintptr_t)arena->newest * 3 + (uintptr_t)arena->overflow;
}

static size_t bytes_of(const buffer_t *buffer)
{
    return distance(buffer->start, buffer->end);
}

static char *top_of(const monotonic_t *arena)
{
    return arena->end - arena->room;
}

static void enter(monotonic_t *arena, buffer_t *buffer, char *start, size_t bytes)
{
    *buffer = (buffer_t){arena->newest, start, start + bytes, 0};
    buffer->seal = seal_of_buffer(buffer);
    arena->newest = buffer;
    arena->end = buffer->end;
    arena->room = bytes;
    arena->floor = start;
    arena->seal = seal_of_arena(arena);
    os_memory_count_total(&arena->adapter.memory, bytes);
}

/* Moves the top, up or down, within the newest buffer. */
static void move_top(monotonic_t *arena, const char *top)
{
    size_t room = distance(top, arena->end);
    os_memory_count_allocated(&arena->adapter.memory, 0, 0);
    arena->adapter.memory.below_peak_bytes += (ptrdiff_t)(room - arena->room);
    arena->room = room;
}

/* Goes on in a new buffer. What was left of the last one counts as allocated. */
static bool grow(monotonic_t *arena, size_t least_bytes)
{
    size_t bytes = larger(least_bytes, round_up(bytes_of(arena->newest) / 2 * 3, GRANULE));
    for (;; bytes = least_bytes) {
        buffer_t *buffer = os_memory_upstream_allocate(&arena->adapter, arena->adapter.upstream,
                                                       add_sizes(HEAD_BYTES, bytes), 0);
        if (buffer) {
            move_top(arena, arena->end);
            enter(arena, buffer, advance(buffer, HEAD_BYTES), bytes);
            watch_free_chunks(&arena->adapter.memory);
        }
        if (buffer || bytes == least_bytes)
            return buffer;
    }
}

ASIDE void *allocate_slowly(monotonic_t *arena, size_t request, size_t alignment)
{
    if (!is_alignment(alignment) || add_sizes(request, alignment) > MOST_BYTES - GRANULE)
        return NULL;
    alignment = larger(alignment, GRANULE);
    size_t bytes = round_up(larger(request, 1), GRANULE);
    if (gap_to((uintptr_t)top_of(arena), alignment) + bytes > arena->room)
        return arena->overflow ? arena->overflow(arena, request, alignment) : NULL;
    arena->padding = top_of(arena);
    arena->last = arena->padded =
        advance(arena->padding, gap_to((uintptr_t)arena->padding, alignment));
    arena->adapter.memory.allocated_chunks++;
    move_top(arena, arena->last + bytes);
    return arena->last;
}

static void *overflow(monotonic_t *arena, size_t request, size_t alignment)
{
    if (!is_in_full_call(&arena->adapter.memory))
        return os_memory_allocate_in_full(&arena->adapter.memory, request, alignment, NULL);
    return grow(arena, round_up(larger(request, 1), GRANULE) + alignment - GRANULE)
               ? allocate_slowly(arena, request, alignment)
               : NULL;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    monotonic_t *arena = (monotonic_t *)memory;
    if (unlikely(!is_default_alignment(alignment)))
        return allocate_slowly(arena, bytes, alignment);
    /* Adding the negated size carries if it fits. Zero, and sizes that would wrap, add nothing. */
    size_t negated = round_down(0 - bytes, GRANULE);
    char *block = top_of(arena);
    size_t room;
    if (unlikely(!OS_MEMORY_ADD_OVERFLOWS(arena->room, negated, &room)))
        return allocate_slowly(arena, bytes, 0);
    arena->room = room;
    arena->last = block;
    KEEP_PAIRED();
    ptrdiff_t below_peak_bytes = memory->below_peak_bytes + (ptrdiff_t)negated;
    size_t allocated_chunks = memory->allocated_chunks + 1;
    memory->below_peak_bytes = below_peak_bytes;
    memory->allocated_chunks = allocated_chunks;
    return block;
}

static const buffer_t *buffer_of(const monotonic_t *arena, const void *address)
{
    const buffer_t *buffer = arena->newest;
    while (buffer && distance(buffer->start, address) >= bytes_of(buffer))
        buffer = buffer->older;
    return buffer;
}

static bool owns(os_memory_t *memory, const void *address)
{
    return buffer_of((monotonic_t *)memory, address);
}

/* False, after reporting it, for what cannot be a live block. */
static bool verify(monotonic_t *arena, const void *block)
{
    os_memory_error_t error = !buffer_of(arena, block)     ? OS_MEMORY_ERROR_FOREIGN_POINTER
                              : (uintptr_t)block % GRANULE ? OS_MEMORY_ERROR_BAD_POINTER
                              : distance(top_of(arena), block) < arena->room
                                  ? OS_MEMORY_ERROR_DOUBLE_FREE
                                  : OS_MEMORY_ERROR_NONE;
    if (error)
        os_memory_report(&arena->adapter.memory, error, block);
    return !error;
}

static bool is_newest(const monotonic_t *arena, const void *block, size_t bytes)
{
    size_t to_top = distance(block, top_of(arena));
    if (distance(arena->floor, block) >= distance(arena->floor, top_of(arena)))
        return false;
    return block == arena->last || (bytes <= to_top && to_top - bytes < GRANULE);
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    monotonic_t *arena = (monotonic_t *)memory;
    (void)alignment;
    if (!block || !verify(arena, block) || !is_newest(arena, block, bytes))
        return;
    move_top(arena, block == arena->padded ? arena->padding : block);
    arena->last = NULL;
    if (block == arena->padded)
        arena->padded = NULL;
    memory->allocated_chunks--;
}

static void deallocate_unsized(os_memory_t *memory, void *block)
{
    deallocate(memory, block, 0, 0);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    monotonic_t *arena = (monotonic_t *)memory;
    if (!verify(arena, block))
        return 0;
    if (!is_newest(arena, block, old_bytes))
        return old_bytes;
    if (new_bytes <= distance(block, arena->end))
        move_top(arena, advance(block, round_up(larger(new_bytes, 1), GRANULE)));
    return distance(block, top_of(arena));
}

static void rewind_to(monotonic_t *arena, const buffer_t *buffer, const char *top)
{
    while (arena->newest != buffer) {
        buffer_t *given = arena->newest;
        move_top(arena, given->start);
        arena->adapter.memory.total_bytes -= bytes_of(given);
        arena->newest = given->older;
        arena->end = arena->newest->end;
        arena->room = 0;
        arena->seal = seal_of_arena(arena);
        unwatch(given->start, bytes_of(given));
        os_memory_upstream_deallocate(&arena->adapter, arena->adapter.upstream, given,
                                      HEAD_BYTES + bytes_of(given), 0);
    }
    move_top(arena, top);
    arena->last = arena->padded = NULL;
    arena->floor = top_of(arena);
}

static void reset(os_memory_t *memory)
{
    monotonic_t *arena = (monotonic_t *)memory;
    rewind_to(arena, &arena->arena, arena->arena.start);
}

static size_t largest_free(os_memory_t *memory)
{
    monotonic_t *arena = (monotonic_t *)memory;
    size_t offered =
        arena->adapter.upstream ? os_memory_largest_free_for(memory, arena->adapter.upstream) : 0;
    return larger(arena->room, round_down(offered - smaller(offered, HEAD_BYTES), GRANULE));
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    const monotonic_t *arena = (monotonic_t *)memory;
    const buffer_t *buffer = arena->newest;
    (void)from;
    if (arena->seal != seal_of_arena(arena))
        return false;
    for (size_t room = arena->room; buffer; buffer = buffer->older, room = 0) {
        if (buffer->seal != seal_of_buffer(buffer) || room > bytes_of(buffer))
            return false;
        size_t used = bytes_of(buffer) - room;
        if ((used && !visitor(context, &(os_memory_chunk_t){buffer->start, used, used, true})) ||
            (room &&
             !visitor(context, &(os_memory_chunk_t){buffer->start + used, room, room, false})))
            break;
    }
    return true;
}

static bool check(os_memory_t *memory, size_t free_chunks)
{
    const monotonic_t *arena = (monotonic_t *)memory;
    size_t used = distance(arena->newest->start, top_of(arena));
    (void)free_chunks;
    return distance(arena->newest->start, arena->floor) <= used &&
           memory->allocated_chunks <= allocated_bytes(memory) / GRANULE;
}

static const char kind_name[] = "monotonic"; /* No equal string shares its address. */

DIRECT_VTABLE os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate = deallocate,
    .deallocate_unsized = deallocate_unsized,
    .resize = resize,
    .owns = owns,
    .kind = kind_name,
};

const os_memory_vtable_t os_memory_monotonic_rare_slots = {
    .deallocate_unsized = deallocate_unsized,
    .largest_free = largest_free,
    .walk = walk,
    .check = check,
    .reset = reset,
    .destroy = os_memory_reset,
};

os_memory_t *os_memory_monotonic_create(void *memory, size_t bytes)
{
    size_t control = gap_to((uintptr_t)memory, sizeof(void *));
    size_t start = control + sizeof(monotonic_t);
    start += gap_to((uintptr_t)memory + start, GRANULE);
    if (!is_arena(memory, bytes) || bytes < start + GRANULE)
        return NULL;
    unwatch(memory, bytes);
    monotonic_t *arena = fill_bytes(advance(memory, control), 0, sizeof *arena);
    init_direct(&arena->adapter.memory, &vtable, WANTS_DETAILS);
    enter(arena, &arena->arena, advance(memory, start), round_down(bytes - start, GRANULE));
    return watch(&arena->adapter.memory);
}

/* Whatever watches a resource gives it another vtable, of the same kind. */
static bool is_monotonic(const os_memory_t *memory)
{
    return memory->vtable->kind == vtable.kind;
}

/* Takes the resource's lock. NULL if it is refused, or the resource is of another kind. */
static monotonic_t *enter_as_monotonic(os_memory_t *memory, hold_t *hold)
{
    return is_monotonic(memory) && os_memory_enter(hold, NULL, memory) ? (monotonic_t *)memory
                                                                       : NULL;
}

bool os_memory_monotonic_set_upstream(os_memory_t *memory, os_memory_t *upstream)
{
    hold_t hold;
    monotonic_t *arena = enter_as_monotonic(memory, &hold);
    if (!arena)
        return false;
    bool is_free_to =
        arena->newest == &arena->arena && upstream != memory && own_vtable(memory) == &vtable;
    if (is_free_to) {
        os_memory_add_section(&hold);
        arena->adapter.upstream = upstream;
        arena->overflow = upstream ? overflow : NULL;
        arena->seal = seal_of_arena(arena);
        os_memory_configure(memory, (mode_of(memory) & ~ADAPTER) | (upstream ? ADAPTER : 0));
        tell_observer(memory, RECONFIGURED);
    }
    os_memory_leave(&hold);
    return is_free_to;
}

os_memory_mark_t os_memory_monotonic_mark(os_memory_t *memory)
{
    hold_t hold;
    os_memory_mark_t mark = {0};
    monotonic_t *arena = enter_as_monotonic(memory, &hold);
    if (arena) {
        mark = (os_memory_mark_t){top_of(arena), memory->allocated_chunks};
        arena->floor = top_of(arena);
        os_memory_leave(&hold);
    }
    return mark;
}

void os_memory_monotonic_rewind(os_memory_t *memory, os_memory_mark_t mark)
{
    hold_t hold;
    os_memory_reclaim(memory);
    if (!is_monotonic(memory))
        os_memory_raise(memory, OS_MEMORY_ERROR_FOREIGN_POINTER, mark.top);
    monotonic_t *arena = enter_as_monotonic(memory, &hold);
    if (!arena)
        return;
    const buffer_t *buffer = arena->newest;
    while (buffer && distance(buffer->start, mark.top) > bytes_of(buffer))
        buffer = buffer->older;
    if (!buffer || (buffer == arena->newest && distance(mark.top, arena->end) < arena->room)) {
        os_memory_report(memory,
                         buffer ? OS_MEMORY_ERROR_DOUBLE_FREE : OS_MEMORY_ERROR_FOREIGN_POINTER,
                         mark.top);
    } else {
        if (os_memory_on_rewind)
            os_memory_on_rewind(memory, mark.top, top_of(arena));
        rewind_to(arena, buffer, mark.top);
        watch_free_chunks(memory);
        memory->allocated_chunks = smaller(mark.chunks, memory->allocated_chunks);
        if (!memory->allocated_chunks)
            tell_observer(memory, EMPTIED);
    }
    os_memory_leave(&hold);
}
