/*
 * The first default of a Linux program that has our malloc: a heap that grows from mmap.
 *
 * It is a size-class heap with its calls overridden. When full it gains a region as large as all
 * before it, whose pages cost nothing until they are touched. A very large block is a mapping of
 * its own, which goes back to the system when the block is freed.
 */
#define _DEFAULT_SOURCE

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include <os/memory/null.h>
#include <os/memory/size_class.h>

#include "block_tree.h"
#include "free_store/free_store.h"
#include "heaps/heap.h"
#include "interface/walk.h"

#define FIRST_REGION_BYTES ((size_t)32 << 20)
#define LEAST_MAPPED_BYTES ((size_t)1 << 20)
#define MAPPED_ALIGNMENT 4096 /* a mapped block starts on a page, which few others do */

static const os_memory_vtable_t *heap_vtable;
static const os_memory_vtable_t *heap_rare_slots;
static size_t region_bytes;
static block_tree_t mappings;

static size_t page_bytes(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static void *map(size_t bytes)
{
    int error = errno;
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    errno = error;
    return pages == MAP_FAILED ? NULL : pages;
}

static void unmap(void *pages, size_t bytes)
{
    int error = errno;
    if (bytes)
        munmap(pages, bytes);
    errno = error;
}

/* Maps as much of wanted as the system grants, but no less than least. */
static void *map_region(size_t *wanted, size_t least)
{
    void *region;
    while (!(region = map(*wanted)) && *wanted / 2 >= least)
        *wanted /= 2;
    if (region)
        region_bytes += *wanted;
    return region;
}

static void *allocate_mapped(os_memory_t *memory, size_t bytes, size_t alignment)
{
    size_t page = page_bytes();
    alignment = larger(alignment, page);
    if (add_sizes(bytes, alignment) > MOST_BYTES / 2)
        return NULL;
    /* With a quarter to spare, a block that keeps growing is copied only now and then. */
    size_t block_bytes = round_up(bytes + bytes / 4 + 1, page);
    void *pages = map(block_bytes + alignment);
    if (!pages)
        pages = map((block_bytes = round_up(bytes + 1, page)) + alignment);
    if (!pages)
        return NULL;
    size_t gap = gap_to((uintptr_t)pages + page, alignment);
    void *block = advance(pages, gap + page);
    unmap(pages, gap);
    unmap(advance(block, block_bytes), alignment - page - gap);

    record_t *record = os_memory_tree_write(block, retreat(block, page), block_bytes);
    os_memory_tree_insert(&mappings, record);
    os_memory_count_total(memory, span_of(record));
    os_memory_count_allocated(memory, 1, span_of(record));
    return block;
}

static void deallocate_mapped(os_memory_t *memory, record_t *record)
{
    os_memory_tree_remove(&mappings, record);
    os_memory_count_deallocated(memory, 1, span_of(record));
    memory->total_bytes -= span_of(record);
    unmap(record->base, span_of(record));
}

static record_t *mapping_of(const void *block)
{
    return (uintptr_t)block % MAPPED_ALIGNMENT ? NULL : os_memory_tree_find(&mappings, block);
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    if (unlikely((bytes | alignment) >= LEAST_MAPPED_BYTES))
        return is_alignment(alignment) ? allocate_mapped(memory, bytes, alignment) : NULL;
    return heap_vtable->allocate(memory, bytes, alignment);
}

static void *when_full(os_memory_t *memory, size_t bytes, size_t alignment)
{
    size_t more = region_bytes;
    void *region = map_region(&more, 4 * LEAST_MAPPED_BYTES);
    if (region && heap_rare_slots->add_region(memory, region, more))
        return heap_vtable->allocate(memory, bytes, alignment);
    return heap_vtable->when_full(memory, bytes, alignment);
}

static void deallocate(os_memory_t *memory, void *block)
{
    record_t *record = mapping_of(block);
    if (unlikely(record))
        deallocate_mapped(memory, record);
    else
        heap_vtable->deallocate_unsized(memory, block);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    record_t *record = mapping_of(block);
    if (!record) /* A block that becomes very large moves out of the heap. */
        return heap_vtable->resize(memory, block, old_bytes,
                                   new_bytes < LEAST_MAPPED_BYTES ? new_bytes : SIZE_MAX);
    if (new_bytes < record->bytes / 2) {
        size_t kept = round_up(new_bytes + 1, page_bytes());
        size_t cut = record->bytes - kept;
        os_memory_tree_resize(record, kept);
        os_memory_count_deallocated(memory, 0, cut);
        memory->total_bytes -= cut;
        unmap(advance(block, kept), cut);
    }
    return record->bytes;
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    const record_t *record = mapping_of(block);
    return record ? record->bytes : heap_vtable->usable_size(memory, block);
}

static bool owns(os_memory_t *memory, const void *address)
{
    return heap_vtable->owns(memory, address) || os_memory_tree_covers(&mappings, address);
}

static size_t largest_free(os_memory_t *memory)
{
    return heap_rare_slots->largest_free(memory);
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    if (!mapping_of(from)) {
        relay_t heap_walk = {visitor, context, true};
        bool sound = heap_rare_slots->walk(memory, from, relay_chunk, &heap_walk);
        if (!sound || !heap_walk.goes_on)
            return sound;
        from = NULL;
    }
    return os_memory_tree_walk(&mappings, from, visitor, context);
}

static bool check(os_memory_t *memory, size_t free_chunks)
{
    return heap_rare_slots->check(memory, free_chunks);
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    return heap_rare_slots->check_chunk(memory, chunk);
}

static void reset(os_memory_t *memory)
{
    for (record_t *record; (record = os_memory_tree_from(&mappings, NULL));)
        deallocate_mapped(memory, record);
    heap_rare_slots->reset(memory);
}

static bool add_region(os_memory_t *memory, void *region, size_t bytes)
{
    return heap_rare_slots->add_region(memory, region, bytes);
}

static bool coalesce(os_memory_t *memory)
{
    return heap_rare_slots->coalesce(memory);
}

static bool find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    return heap_rare_slots->find_extent(memory, address, extent) ||
           os_memory_tree_covers(&mappings, address);
}

DIRECT_VTABLE os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .usable_size = usable_size,
    .owns = owns,
    .largest_free = largest_free,
    .walk = walk,
    .check = check,
    .reset = reset,
    .coalesce = coalesce,
    .add_region = add_region,
    .check_chunk = check_chunk,
    .find_extent = find_extent,
    .kind = "mapped",
    .traits = CHECKS_POINTERS,
    .when_full = when_full,
};

os_memory_t *os_memory_create_first_default(void)
{
    size_t bytes = FIRST_REGION_BYTES;
    void *arena = map_region(&bytes, LEAST_MAPPED_BYTES);
    os_memory_t *heap = os_memory_size_class_create(arena, bytes);
    if (!heap)
        return os_memory_get_null();
    heap->vtable = own_vtable(heap);
    heap->dispatch = NULL;
    heap_vtable = heap->vtable;
    heap_rare_slots = os_memory_rare_slots(heap);
    init_direct(heap, &vtable, 0);
    return heap;
}
