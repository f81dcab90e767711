/* See watch.h. */
#include "watch.h"

#include "gate.h"

#ifdef WATCHED_BY_ASAN

#include <sanitizer/asan_interface.h>

#define forbid __asan_poison_memory_region
#define allow __asan_unpoison_memory_region
#define allow_unwritten __asan_unpoison_memory_region

/* What is forbidden on a stack stays so after its function has returned, and faults others. */
static bool can_watch(const void *arena)
{
    static _Thread_local const void *last_arena;
    static _Thread_local bool is_on_a_stack;
    if (arena != last_arena)
        is_on_a_stack =
            *__asan_locate_address((void *)(last_arena = arena), NULL, 0, NULL, NULL) == 's';
    return !is_on_a_stack;
}

void os_memory_pause_watch(bool paused)
{
    (void)paused;
}

#elif defined(OS_MEMORY_VALGRIND)

#include <valgrind/memcheck.h>

#define forbid VALGRIND_MAKE_MEM_NOACCESS
#define allow VALGRIND_MAKE_MEM_DEFINED
#define allow_unwritten VALGRIND_MAKE_MEM_UNDEFINED

static bool can_watch(const void *arena)
{
    (void)arena;
    return RUNNING_ON_VALGRIND;
}

void os_memory_pause_watch(bool paused)
{
    if (paused)
        VALGRIND_DISABLE_ERROR_REPORTING;
    else
        VALGRIND_ENABLE_ERROR_REPORTING;
}

#endif

#ifdef forbid

bool os_memory_is_watched(const os_memory_t *memory)
{
    return is_direct(memory) && memory->calls->kind < NOTHING && can_watch(memory);
}

/* With the tag that follows the block, if there is one. */
static bool forbid_if_free(void *context, const os_memory_chunk_t *chunk)
{
    (void)context;
    if (!chunk->allocated && chunk->block_bytes)
        forbid(chunk->block, chunk->chunk_bytes);
    return true;
}

static bool allow_chunk(void *context, const os_memory_chunk_t *chunk)
{
    (void)context;
    allow(chunk->block, chunk->chunk_bytes);
    return true;
}

void os_memory_watch_free_chunks(os_memory_t *memory)
{
    if (is_watched(memory))
        os_memory_vtable_of(memory)->walk(memory, NULL, forbid_if_free, NULL);
}

void os_memory_unwatch_resource(os_memory_t *memory)
{
    if (is_watched(memory))
        os_memory_walk(memory, allow_chunk, NULL);
}

void os_memory_unwatch(const void *start, size_t bytes)
{
    allow(start, bytes);
}

os_memory_t *os_memory_watch(os_memory_t *memory)
{
    if (memory && is_watched(memory)) {
        os_memory_gate_install(memory, NULL);
        os_memory_pause_watch(true);
        os_memory_watch_free_chunks(memory);
        os_memory_pause_watch(false);
    }
    return memory;
}

/* A resource that keeps no sizes has handed out whole granules. */
static size_t size_of(os_memory_t *memory, const void *block, size_t bytes)
{
    if (is_direct_with_sizes(memory))
        return os_memory_vtable_of(memory)->usable_size(memory, block);
    return bytes <= MOST_BYTES ? round_up(bytes, GRANULE) : 0;
}

/* Forbids what follows a block's first bytes: the rest of it, and the next tag if it has one. */
static void forbid_rest(const void *block, size_t bytes, size_t usable_bytes)
{
    forbid(advance(block, bytes), round_up(usable_bytes, GRANULE) - bytes);
}

void *os_memory_watched_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    void *block = memory->calls->allocate(memory, bytes, alignment);
    if (block && is_watched(memory)) {
        allow_unwritten(block, bytes);
        forbid_rest(block, bytes, size_of(memory, block, bytes));
    }
    return block;
}

/* Returns the block's size. Valgrind takes a word that is partly forbidden for unwritten. */
static size_t hand_back(os_memory_t *memory, const void *block, size_t bytes)
{
    bytes = is_watched(memory) ? size_of(memory, block, bytes) : 0;
    if (is_direct_with_sizes(memory))
        allow(block, bytes);
    return bytes;
}

void os_memory_watched_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    size_t usable_bytes = hand_back(memory, block, bytes);
    size_t allocated = allocated_bytes(memory);
    call_deallocate(memory, block, bytes, alignment);
    if (is_watched(memory) && !usable_bytes && allocated != allocated_bytes(memory))
        usable_bytes = GRANULE; /* the newest block of a monotonic resource, of unknown size */
    if (!memory->fault)
        forbid(block, usable_bytes);
}

size_t os_memory_watched_resize(os_memory_t *memory, void *block, size_t old_bytes,
                                size_t new_bytes)
{
    size_t was_bytes = hand_back(memory, block, old_bytes);
    size_t bytes = memory->calls->resize(memory, block, old_bytes, new_bytes);
    if (!is_watched(memory) || !bytes || bytes == SIZE_MAX)
        return bytes;
    /* All of a block that has to move is copied. */
    size_t allowed_bytes = smaller(bytes, new_bytes);
    allow(block, allowed_bytes);
    forbid_rest(block, allowed_bytes, larger(bytes, was_bytes));
    return bytes;
}

#endif
