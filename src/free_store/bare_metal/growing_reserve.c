/*
 * The rare slots of a growing heap. They show its reserve as a part of the free chunk at the
 * arena's end, or as a chunk of its own if the last one is in use.
 */
#include "growing_heap.h"
#include "interface/walk.h"

static const os_memory_vtable_t *own_slots(const os_memory_t *memory)
{
    return os_memory_rare_slots_of(growing_of(memory)->own_vtable);
}

static size_t free_at_end(const os_memory_t *memory)
{
    return growing_of(memory)->kind->free_at_end((const heap_t *)memory);
}

static bool is_reserve_apart(const os_memory_t *memory)
{
    return growing_of(memory)->reserve_bytes && !free_at_end(memory);
}

static bool is_free_up_to(const os_memory_chunk_t *chunk, uintptr_t end)
{
    return !chunk->allocated && chunk->block_bytes &&
           (uintptr_t)chunk->block + chunk->chunk_bytes == end;
}

static os_memory_chunk_t longer_by(os_memory_chunk_t chunk, size_t bytes)
{
    chunk.block_bytes += bytes;
    chunk.chunk_bytes += bytes;
    return chunk;
}

typedef struct {
    relay_t relay;
    const os_memory_t *memory;
} walk_t;

static bool show_with_reserve(void *context, const os_memory_chunk_t *chunk)
{
    walk_t *walk = context;
    bool is_last = is_free_up_to(chunk, end_of_arena(walk->memory));
    os_memory_chunk_t shown =
        longer_by(*chunk, is_last ? growing_of(walk->memory)->reserve_bytes : 0);
    return relay_chunk(&walk->relay, &shown);
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    const growing_t *growing = growing_of(memory);
    walk_t chunks = {{visitor, context, true}, memory};
    bool is_sound = own_slots(memory)->walk(memory, from, show_with_reserve, &chunks);
    if (is_sound && chunks.relay.goes_on && is_reserve_apart(memory))
        visitor(context, &(os_memory_chunk_t){(void *)end_of_arena(memory),
                                              growing->reserve_bytes - growing->kind->header_bytes,
                                              growing->reserve_bytes, false});
    return is_sound;
}

static bool check(os_memory_t *memory, size_t free_chunks)
{
    return own_slots(memory)->check(memory, free_chunks - is_reserve_apart(memory));
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    size_t reserve_bytes = growing_of(memory)->reserve_bytes;
    bool is_last = is_free_up_to(chunk, end_of_arena(memory) + reserve_bytes);
    os_memory_chunk_t own = longer_by(*chunk, is_last ? 0 - reserve_bytes : 0);
    return !own.chunk_bytes || own_slots(memory)->check_chunk(memory, &own);
}

static size_t largest_free(os_memory_t *memory)
{
    growing_t *growing = growing_of(memory);
    size_t largest = own_slots(memory)->largest_free(memory);
    /* If the stack is that deep, the request will have a few frames more than this query. */
    size_t more =
        growing->reserve_bytes
            ? round_down(os_memory_look_at_ram(&growing->ram, 2 * STACK_MARGIN_BYTES), LEAST_CHUNK)
            : 0;
    return more ? larger(largest, free_at_end(memory) + more - growing->kind->header_bytes)
                : largest;
}

/* A region in the RAM that has not been taken yet ends that RAM. */
static bool add_region(os_memory_t *memory, void *region, size_t bytes)
{
    free_ram_t *ram = &growing_of(memory)->ram;
    bool is_added = own_slots(memory)->add_region(memory, region, bytes);
    os_memory_look_at_ram(ram, 0); /* The region may have come from sbrk. */
    if (is_added && (uintptr_t)region + bytes > ram->start && (uintptr_t)region < ram->limit) {
        ram->limit = larger(round_down((uintptr_t)region, LEAST_CHUNK), ram->start);
        count_reserve(memory);
    }
    return is_added;
}

/* To its user, the arena ends where the reserve does. */
static bool move_end(os_memory_t *memory, void *end, void *new_end)
{
    growing_t *growing = growing_of(memory);
    free_ram_t *ram = &growing->ram;
    bool is_arena = (uintptr_t)end - end_of_arena(memory) - growing->reserve_bytes < LEAST_CHUNK;
    if (!own_slots(memory)->move_end(memory, is_arena ? (void *)end_of_arena(memory) : end,
                                     new_end))
        return false;
    if (is_arena) {
        ram->limit = ram->start = end_of_arena(memory);
        ram->uses_sbrk = false;
        count_reserve(memory);
    }
    return true;
}

/* They are put in only now, so that a program that never asks for them does not link them. */
const os_memory_vtable_t *os_memory_growing_rare_slots(const os_memory_t *memory)
{
    const os_memory_vtable_t *own = own_slots(memory);
    os_memory_vtable_t *slots = &growing_of(memory)->vtable;
    slots->largest_free = own->largest_free ? largest_free : NULL;
    slots->walk = walk;
    slots->check = check;
    slots->check_chunk = check_chunk;
    slots->add_region = add_region;
    slots->move_end = own->move_end ? move_end : NULL;
    slots->reset = own->reset;
    slots->coalesce = own->coalesce;
    slots->find_extent = own->find_extent;
    slots->drop_front = own->drop_front;
    return slots;
}
