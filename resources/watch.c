/* See watch.h. */
#include "watch.h"

#include "interface/dispatch.h"
#include "interface/lock.h"

#if IS_WATCHED_BUILD

#ifdef WATCHED_BY_ASAN

/* What is forbidden on a stack stays so after its function has returned, and faults others. */
static bool can_watch(const void *arena)
{
    return *__asan_locate_address((void *)arena, NULL, 0, NULL, NULL) != 's';
}

#else

static bool can_watch(const void *arena)
{
    (void)arena;
    return RUNNING_ON_VALGRIND;
}

#endif

typedef struct {
    os_memory_vtable_t vtable;
    const os_memory_vtable_t *own, *rare;
} watched_t;

static const watched_t *watched(const os_memory_t *memory)
{
    return (const watched_t *)memory->vtable;
}

/* With the tag that follows the block, if there is one. */
static bool forbid_if_free(void *context, const os_memory_chunk_t *chunk)
{
    (void)context;
    if (!chunk->allocated && chunk->block_bytes)
        forbid(chunk->block, chunk->chunk_bytes);
    return true;
}

static bool unwatch_chunk(void *context, const os_memory_chunk_t *chunk)
{
    (void)context;
    unwatch(chunk->block, chunk->chunk_bytes);
    return true;
}

/* A resource that keeps no sizes has handed out whole granules. */
static size_t size_of(os_memory_t *memory, const void *block, size_t bytes)
{
    if (memory->vtable->usable_size)
        return memory->vtable->usable_size(memory, block);
    return bytes <= MOST_BYTES ? round_up(bytes, GRANULE) : 0;
}

/* Forbids what follows a block's first bytes: the rest of it, and the next tag if it has one. */
static void forbid_rest(const void *block, size_t bytes, size_t usable_bytes)
{
    forbid(advance(block, bytes), round_up(usable_bytes, GRANULE) - bytes);
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    void *block = watched(memory)->own->allocate(memory, bytes, alignment);
    if (block) {
        unwatch_unwritten(block, bytes);
        forbid_rest(block, bytes, size_of(memory, block, bytes));
    }
    return block;
}

/* Returns the block's size. Valgrind takes a word that is partly forbidden for unwritten. */
static size_t hand_back(os_memory_t *memory, const void *block, size_t bytes)
{
    bytes = size_of(memory, block, bytes);
    if (memory->vtable->usable_size)
        unwatch(block, bytes);
    return bytes;
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    const os_memory_vtable_t *own = watched(memory)->own;
    size_t usable_bytes = hand_back(memory, block, bytes);
    size_t allocated = allocated_bytes(memory);
    if (own->deallocate)
        own->deallocate(memory, block, bytes, alignment);
    else
        own->deallocate_unsized(memory, block);
    if (!usable_bytes && allocated != allocated_bytes(memory))
        usable_bytes = GRANULE; /* the newest block of a monotonic resource, of unknown size */
    if (!(memory->pending & ERROR_BITS))
        forbid(block, usable_bytes);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    size_t was_bytes = hand_back(memory, block, old_bytes);
    size_t bytes = watched(memory)->own->resize(memory, block, old_bytes, new_bytes);
    if (!bytes || bytes == SIZE_MAX)
        return bytes;
    /* All of a block that has to move is copied. */
    size_t allowed_bytes = smaller(bytes, new_bytes);
    unwatch(block, allowed_bytes);
    forbid_rest(block, allowed_bytes, larger(bytes, was_bytes));
    return bytes;
}

static size_t grow_back(os_memory_t *memory, void *block, size_t alignment, size_t new_bytes)
{
    size_t bytes = watched(memory)->own->grow_back(memory, block, alignment, new_bytes);
    unwatch(retreat(block, bytes), bytes);
    return bytes;
}

const os_memory_vtable_t *os_memory_own_vtable(const os_memory_t *memory)
{
    return memory->vtable->allocate == allocate ? watched(memory)->own : memory->vtable;
}

void os_memory_watch_free_chunks(os_memory_t *memory)
{
    if (memory->vtable->allocate == allocate)
        memory->vtable->walk(memory, NULL, forbid_if_free, NULL);
}

static void reset(os_memory_t *memory)
{
    watched(memory)->rare->reset(memory);
    os_memory_watch_free_chunks(memory);
}

static bool add_region(os_memory_t *memory, void *region, size_t bytes)
{
    const os_memory_vtable_t *rare = watched(memory)->rare;
    bool is_added = rare->add_region && rare->add_region(memory, region, bytes);
    os_memory_watch_free_chunks(memory);
    return is_added;
}

static bool move_end(os_memory_t *memory, void *end, void *new_end)
{
    const os_memory_vtable_t *rare = watched(memory)->rare;
    bool has_moved = rare->move_end && rare->move_end(memory, end, new_end);
    os_memory_watch_free_chunks(memory);
    return has_moved;
}

static void destroy(os_memory_t *memory)
{
    if (watched(memory)->rare->destroy)
        watched(memory)->rare->destroy(memory);
    os_memory_walk(memory, unwatch_chunk, NULL);
}

/* There is one for each of the library's vtables, made when that is first watched. */
static const watched_t *wrap(const os_memory_t *memory)
{
    static watched_t all[8];
    const os_memory_vtable_t *own = memory->vtable;
    watched_t *each = all;
    while (each->own && each->own != own)
        each++;
    if (each->own)
        return each;
    *each = (watched_t){*os_memory_rare_slots(memory), own, os_memory_rare_slots(memory)};
    os_memory_vtable_t *vtable = &each->vtable;
    vtable->allocate = allocate;
    vtable->deallocate = deallocate;
    vtable->deallocate_unsized = NULL;
    vtable->resize = resize;
    vtable->grow_back = own->grow_back ? grow_back : NULL;
    vtable->usable_size = own->usable_size;
    vtable->owns = own->owns;
    vtable->kind = own->kind;
    vtable->traits = own->traits;
    vtable->reset = reset;
    vtable->add_region = add_region;
    vtable->move_end = move_end;
    vtable->destroy = destroy;
    return each;
}

os_memory_t *os_memory_watch(os_memory_t *memory)
{
    if (memory && can_watch(memory)) {
        uintptr_t state = os_memory_port_enter();
        memory->vtable = &wrap(memory)->vtable;
        leave_section(state);
        os_memory_configure(memory, WANTS_DETAILS);
        pause_watch();
        os_memory_watch_free_chunks(memory);
        resume_watch();
    }
    return memory;
}

#endif
