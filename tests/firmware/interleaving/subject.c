/* See subject.h. */
#include "subject.h"

#include <stdlib.h>

#include <os/memory/port.h>

enum { ARENA_BYTES = 1280, POOL_BLOCKS = 8, MOST_FILLERS = 16 };

/* On a resource of two functions malloc adds a header, for which a deferred block must make room.
 */
enum { DIRECT_BYTES = BLOCK_BYTES + OS_MEMORY_ALIGNMENT };

os_memory_t *subject, *spare_heap;
void *blocks[SLOTS];

static kind_t subject_kind;
static os_memory_t *first_heap, *other_heap;
static size_t first_heap_chunks;
static void *fillers[MOST_FILLERS];

void *os_memory_get_first_arena(size_t *bytes)
{
    static char arena[ARENA_BYTES];
    *bytes = sizeof arena;
    return arena;
}

const char *name_of_kind(kind_t kind)
{
    static const char *const names[] = {"the first heap", "another heap", "a limit",
                                        "a tracker",      "a fence",      "two functions",
                                        "a locked pool"};
    return names[__builtin_ctz(kind)];
}

static os_memory_t *create_locked_pool(void)
{
    static _Alignas(max_align_t) char arena[OS_MEMORY_POOL_ARENA_BYTES(POOL_BLOCKS, BLOCK_BYTES)];
    os_memory_t *pool = os_memory_pool_create(arena, sizeof arena, BLOCK_BYTES);
    os_memory_set_lock(pool, &os_memory_critical_section);
    return pool;
}

static os_memory_t *create_subject(kind_t kind)
{
    static os_memory_fence_t fence;
    static minimal_t minimal;
    switch (kind) {
    case FIRST_HEAP:
        return first_heap;
    case OTHER_HEAP:
        return other_heap;
    case LIMIT:
        return os_memory_limit_create(first_heap, ARENA_BYTES);
    case TRACKER:
        return os_memory_tracker_create(first_heap, NULL);
    case FENCE:
        return os_memory_fence_create(&fence, other_heap);
    case TWO_FUNCTIONS:
        return minimal_create(&minimal, other_heap);
    default:
        return create_locked_pool();
    }
}

/* A word at each end is enough to show that two blocks overlap, or that one was freed. */
enum { LAST_WORD = BLOCK_BYTES / sizeof(uintptr_t) - 1 };

static void keep(slot_t slot, uintptr_t *block)
{
    blocks[slot] = block;
    NOTE(block);
    if (block)
        block[0] = block[LAST_WORD] = (uintptr_t)&blocks[slot];
}

static bool is_intact(slot_t slot)
{
    const uintptr_t *block = blocks[slot];
    return !block || (block[0] == (uintptr_t)&blocks[slot] && block[LAST_WORD] == block[0]);
}

static void *give_up(slot_t slot)
{
    void *block = blocks[slot];
    NOTE(is_intact(slot));
    blocks[slot] = NULL;
    return block;
}

void set_up_subject(kind_t kind)
{
    static char other_arena[ARENA_BYTES], spare_arena[ARENA_BYTES / 2];
    subject_kind = kind;
    first_heap = os_memory_get_default();
    other_heap = os_memory_tlsf_create(other_arena, sizeof other_arena);
    spare_heap = os_memory_first_fit_create(spare_arena, sizeof spare_arena);
    subject = create_subject(kind);
    first_heap_chunks = os_memory_get_allocated_chunks(first_heap);
    EXPECT(subject && other_heap && spare_heap);
    if (kind & DEFAULTS & ~FIRST_HEAP) {
        allocate(TASK_OLDER);
        EXPECT(os_memory_set_default(subject) == first_heap);
    }
}

void *try_to_allocate(size_t bytes)
{
    return subject_kind & DEFAULTS ? malloc(bytes) : os_memory_allocate(subject, bytes, 0);
}

static void give_back(void *block)
{
    if (subject_kind & DEFAULTS)
        free(block);
    else
        os_memory_deallocate(subject, block, 0, 0);
}

void allocate(slot_t slot)
{
    keep(slot, try_to_allocate(BLOCK_BYTES));
}

void reallocate(slot_t slot, size_t bytes)
{
    NOTE((blocks[slot] = realloc(blocks[slot], bytes)));
}

void deallocate(slot_t slot)
{
    give_back(give_up(slot));
}

void defer_as_malloc(slot_t slot)
{
    os_memory_deallocate_deferred(subject_kind & DEFAULTS ? NULL : subject, give_up(slot));
}

void allocate_directly(slot_t slot)
{
    keep(slot, os_memory_allocate(subject,
                                  subject_kind == TWO_FUNCTIONS ? DIRECT_BYTES : BLOCK_BYTES, 0));
}

void defer_directly(slot_t slot)
{
    os_memory_deallocate_deferred(subject, give_up(slot));
}

void use_up_subject(void)
{
    size_t count = 0;
    for (size_t bytes = ARENA_BYTES; bytes; bytes /= 2)
        while ((fillers[count] = try_to_allocate(bytes)))
            EXPECT(++count < MOST_FILLERS);
}

static void free_every_block(void)
{
    os_memory_deallocate(subject, give_up(INTRUDER_DIRECT), 0, 0);
    for (slot_t slot = 0; slot < SLOTS; slot++)
        if (blocks[slot])
            deallocate(slot);
    for (void **filler = fillers; *filler; filler++)
        give_back(*filler);
}

/* It is a request, and no call that tidies, that must find the deferred blocks. */
static void take_deferred_blocks_back(void)
{
    give_back(try_to_allocate(1));
    if (subject_kind & DEFAULTS && os_memory_get_default() != subject)
        os_memory_deallocate(subject, os_memory_allocate(subject, 1, 0), 0, 0);
}

void expect_all_to_be_whole(void)
{
    EXPECT(os_memory_test.errors == 0);
    take_deferred_blocks_back();
    free_every_block();
    EXPECT(os_memory_get_allocated_chunks(subject) == 0);
    EXPECT(os_memory_get_allocated_chunks(first_heap) == first_heap_chunks);
    EXPECT(os_memory_get_allocated_chunks(other_heap) == 0);
    EXPECT(os_memory_get_allocated_chunks(spare_heap) == 0);
    EXPECT(os_memory_check(subject_kind == TWO_FUNCTIONS ? other_heap : subject));
    EXPECT(!os_memory_get_peak_bytes(spare_heap) || os_memory_check(spare_heap));
    EXPECT(os_memory_test.errors == 0);
}
