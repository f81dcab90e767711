/* See growing_heap.h. Here the heap grows; growing_reserve.c shows its reserve. */
#include "growing_heap.h"

#include <os/memory/port.h>

#include "free_store/free_store.h"

/* A region's record, its bins and its map take no more than these bytes and this part of it. */
enum { REGION_CONTROL_BYTES = 96 * sizeof(void *), REGION_MAP_PART = 16 };

static size_t look(free_ram_t *ram)
{
    return os_memory_look_at_ram(ram, STACK_MARGIN_BYTES);
}

/* Takes up to wanted bytes, and no fewer than least. Each piece ends where a chunk can. */
static void *take(free_ram_t *ram, size_t most, size_t least, size_t wanted)
{
    size_t gap = gap_to(ram->start, LEAST_CHUNK);
    most = round_down(most - smaller(most, gap), LEAST_CHUNK);
    for (size_t bytes = smaller(wanted, most); bytes >= least; bytes = larger(bytes / 2, least)) {
        void *start = os_memory_take_ram(ram, gap + round_up(bytes, LEAST_CHUNK));
        if (start || bytes == least)
            return start;
    }
    return NULL;
}

/* Gives the heap the piece that was taken last, or NULL. */
static bool join(os_memory_t *memory, void *piece)
{
    growing_t *growing = growing_of(memory);
    size_t bytes = growing->ram.start - (uintptr_t)piece;
    if (!piece)
        return false;
    if ((uintptr_t)piece != end_of_arena(memory) || bytes > growing->arena_limit - (uintptr_t)piece)
        return growing->kind->add_region(memory, piece, bytes);
    growing->kind->lengthen((heap_t *)memory, bytes);
    count_reserve(memory);
    return true;
}

/* Makes the free chunk at the arena's end long enough for a chunk of bytes at an alignment. */
static bool lengthen(os_memory_t *memory, size_t bytes, size_t alignment)
{
    growing_t *growing = growing_of(memory);
    size_t most = look(&growing->ram);
    uintptr_t end = end_of_arena(memory);
    size_t free_bytes = growing->kind->free_at_end((heap_t *)memory);
    if (alignment) /* The request was rounded to whole lines, and its header to a granule. */
        bytes = add_sizes(bytes + GRANULE - TAG_BYTES,
                          padding_for(chunk_of((void *)(end - free_bytes)), alignment));
    size_t least = bytes - smaller(free_bytes, bytes - 1);
    return growing->ram.start == end &&
           join(memory, take(&growing->ram, smaller(most, growing->arena_limit - end), least,
                             add_sizes(least, growing->kind->step_bytes)));
}

/* For RAM that does not join the arena. Regions are ever larger, so that they are few. */
ASIDE bool add_region(os_memory_t *memory, size_t bytes)
{
    growing_t *growing = growing_of(memory);
    size_t least = add_sizes(bytes, bytes / REGION_MAP_PART + REGION_CONTROL_BYTES);
    size_t most = growing->reserve_bytes ? 0 : look(&growing->ram);
    return join(memory, take(&growing->ram, most, least, larger(least, memory->total_bytes / 2)));
}

static void *when_full(os_memory_t *memory, size_t bytes, size_t alignment)
{
    const growing_t *growing = growing_of(memory);
    const os_memory_vtable_t *own = growing->own_vtable;
    size_t chunk_bytes = larger(bytes + growing->kind->header_bytes, 1);
    if (lengthen(memory, chunk_bytes, alignment) ||
        add_region(memory, add_sizes(chunk_bytes, alignment)))
        return own->allocate(memory, bytes, alignment);
    return own->when_full ? own->when_full(memory, bytes, alignment) : NULL;
}

/* The arena's last block grows in place, as it would if the reserve were a free chunk. */
static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    const growing_t *growing = growing_of(memory);
    const growth_t *kind = growing->kind;
    size_t kept = growing->own_vtable->resize(memory, block, old_bytes, new_bytes);
    uintptr_t after = (uintptr_t)block + kept + kind->header_bytes;
    return kept && kept < new_bytes && new_bytes <= MOST_BYTES &&
                   after + kind->free_at_end((heap_t *)memory) == end_of_arena(memory) &&
                   lengthen(memory, new_bytes - kept, 0)
               ? growing->own_vtable->resize(memory, block, old_bytes, new_bytes)
               : kept;
}

/* Takes RAM until the heap's control data fits. */
static os_memory_t *create(growing_t *growing)
{
    free_ram_t *ram = &growing->ram;
    size_t bytes = 0;
    for (size_t wanted = USUAL_STEP_BYTES;; wanted += wanted / 2) {
        uintptr_t end = ram->start;
        uintptr_t piece = (uintptr_t)take(ram, look(ram), 4 * LEAST_CHUNK, wanted);
        if (!piece)
            return NULL;
        uintptr_t arena = piece == end ? piece - bytes : piece;
        bytes = ram->start - arena;
        size_t most_bytes = ram->is_contiguous ? ram->limit - arena : MOST_BYTES;
        if (ram->uses_sbrk || !ram->is_contiguous)
            most_bytes = larger(smaller(most_bytes, growing->kind->open_bytes), bytes);
        growing->arena_limit = arena + most_bytes;
        os_memory_t *memory = growing->kind->create((void *)arena, bytes, most_bytes);
        if (memory)
            return memory;
    }
}

/* A program may have made a heap of its own in the free RAM, and be making that the default. */
static bool is_successors(free_ram_t *ram)
{
    size_t bytes = ram->uses_sbrk ? 0 : smaller(look(ram), bit(BANK_BITS - 1));
    for (const os_memory_t *each = os_memory_store.successor; each; each = upstream_of(each))
        if ((uintptr_t)each - ram->start < bytes)
            return true;
    return false;
}

os_memory_t *os_memory_growing_create(void)
{
    static growing_t growing;
    growing.kind = os_memory_get_first_growth();
    os_memory_find_free_ram(&growing.ram);
    growing.ram.limit = larger(round_down(growing.ram.limit, LEAST_CHUNK), growing.ram.start);
    os_memory_t *memory = is_successors(&growing.ram) ? NULL : create(&growing);
    if (memory) {
        growing.vtable = *(growing.own_vtable = memory->vtable);
        growing.vtable.when_full = when_full;
        growing.vtable.resize = resize;
        growing.vtable.traits |= GROWS;
        init_direct(memory, &growing.vtable, 0);
        count_reserve(memory);
    }
    return memory;
}
