/* The queries of queries.h, on each kind of resource. */
#include <stdio.h>
#include <stdlib.h>

#include "queries.h"

enum { ARENA_BYTES = 2 << 20, POOL_BLOCK_BYTES = 8 * BLOCK_BYTES, SCRAMBLING_PRIME = 7919 };

typedef struct {
    const char *name;
    os_memory_t *(*create)(size_t count);
    bool frees_all; /* and not only every other block */
} kind_t;

static const kind_t *kind;
static void *blocks[MANY_BLOCKS];

static os_memory_t *tlsf(size_t count)
{
    (void)count;
    return os_memory_tlsf_create(scratch, ARENA_BYTES);
}

static os_memory_t *size_class(size_t count)
{
    (void)count;
    return warm_up(os_memory_size_class_create(scratch, ARENA_BYTES));
}

static os_memory_t *compact(size_t count)
{
    (void)count;
    return os_memory_compact_create(scratch, ARENA_BYTES);
}

static os_memory_t *first_fit(size_t count)
{
    (void)count;
    return os_memory_first_fit_create(scratch, ARENA_BYTES);
}

static os_memory_t *best_fit(size_t count)
{
    (void)count;
    return os_memory_best_fit_create(scratch, ARENA_BYTES);
}

static os_memory_t *pool(size_t count)
{
    return os_memory_pool_create(scratch + ARENA_BYTES,
                                 OS_MEMORY_POOL_ARENA_BYTES(count + 1, POOL_BLOCK_BYTES),
                                 POOL_BLOCK_BYTES);
}

static os_memory_t *guard(size_t count)
{
    (void)count;
    return os_memory_guard_create(os_memory_get_default());
}

static os_memory_t *tracker(size_t count)
{
    (void)count;
    return os_memory_tracker_create(os_memory_get_default(), NULL);
}

static os_memory_t *limit(size_t count)
{
    (void)count;
    return os_memory_limit_create(os_memory_get_default(), ARENA_BYTES);
}

static os_memory_t *limit_on_pool(size_t count)
{
    return os_memory_limit_create(pool(count), SIZE_MAX);
}

static os_memory_t *tracker_on_first_fit(size_t count)
{
    return os_memory_tracker_create(first_fit(count), NULL);
}

static void discard(void *context, const char *line)
{
    (void)context, (void)line;
}

static os_memory_t *recorder(size_t count)
{
    (void)count;
    return os_memory_recorder_create(os_memory_get_default(),
                                     &(os_memory_recorder_options_t){.sink = discard});
}

static os_memory_t *fence(size_t count)
{
    static os_memory_fence_t storage;
    return os_memory_fence_create(&storage, tlsf(count));
}

static void *allocate_wrapped(void *heap, size_t bytes)
{
    return os_memory_allocate(heap, bytes, 0);
}

static void deallocate_wrapped(void *heap, void *block, size_t bytes)
{
    os_memory_deallocate(heap, block, bytes, 0);
}

static os_memory_t *wrapper(size_t count)
{
    static os_memory_wrapper_t storage;
    return os_memory_wrapper_create(
        &storage, &(os_memory_allocator_t){allocate_wrapped, deallocate_wrapped, tlsf(count)});
}

/* Half of the blocks fit in the pool, and the rest go to a heap. */
static os_memory_t *view_with(os_memory_t *heap, size_t count)
{
    static os_memory_regions_t set_storage, view_storage;
    static os_memory_region_t regions[2];
    os_memory_t *set = os_memory_regions_create(&set_storage);
    regions[0] = (os_memory_region_t){.memory = pool(count / 2), .capabilities = {1}};
    regions[1] = (os_memory_region_t){.memory = heap, .capabilities = {0, 1}};
    NOTE(os_memory_regions_add(set, &regions[0]) && os_memory_regions_add(set, &regions[1]));
    os_memory_set_lock(set, &timed_lock);
    return os_memory_regions_view(set, 1, &view_storage);
}

static os_memory_t *view(size_t count)
{
    return view_with(tlsf(count), count);
}

static os_memory_t *view_with_first_fit(size_t count)
{
    return view_with(first_fit(count), count);
}

static void fill(size_t count)
{
    subject = (subject_t){kind->create(count), count, NULL, malloc(BLOCK_BYTES)};
    for (size_t i = 0; i < count; i++)
        NOTE((blocks[i] = os_memory_allocate(subject.memory, BLOCK_BYTES, 0)));
}

/* From the top down, which is the quick way for a free list that is kept by address. */
static void comb(size_t count)
{
    fill(count);
    for (size_t i = count; i--;) {
        if (kind->frees_all || i % 2 == 0) {
            os_memory_deallocate(subject.memory, blocks[i], 0, 0);
            subject.live_blocks--;
        }
    }
    subject.last_block = kind->frees_all ? NULL : blocks[count - 1];
}

static void comb_and_lock(size_t count)
{
    comb(count);
    os_memory_set_lock(subject.memory, &timed_lock);
}

static void comb_and_make_default(size_t count)
{
    comb(count);
    NOTE(os_memory_set_default(subject.memory));
}

/* Each block is freed and comes back at its address, so that age says nothing of order. */
static void scramble_and_lock(size_t count)
{
    fill(count);
    for (size_t i = 0; i < count; i++) {
        void *block = blocks[i * SCRAMBLING_PRIME % count];
        os_memory_deallocate(subject.memory, block, 0, 0);
        NOTE(os_memory_allocate(subject.memory, BLOCK_BYTES, 0));
    }
    os_memory_set_lock(subject.memory, &timed_lock);
}

static void tear_down(void)
{
    free(subject.older_block);
    os_memory_set_default(NULL);
    os_memory_reset(subject.memory);
    os_memory_destroy(subject.memory);
}

static const kind_t kinds[] = {
    {"tlsf", tlsf, false},           {"size_class", size_class, false},
    {"compact", compact, false},     {"first_fit", first_fit, false},
    {"best_fit", best_fit, false},   {"pool", pool, false},
    {"pool, all freed", pool, true}, {"guard", guard, false},
    {"tracker", tracker, false},     {"tracker on first_fit", tracker_on_first_fit, false},
    {"limit", limit, false},         {"limit on a pool, all freed", limit_on_pool, true},
    {"recorder", recorder, false},   {"fence", fence, false},
    {"wrapper", wrapper, false},     {"view", view, false},
    {"view, all freed", view, true}, {"view with first_fit", view_with_first_fit, false},
};

static void queries_on_a_locked_resource_are_bounded(void)
{
    for (kind = kinds; kind < kinds + COUNT(kinds); kind++)
        expect_bounded_holds(kind->name, comb_and_lock, resource_queries, tear_down);
}

static void queries_on_the_default_are_bounded(void)
{
    for (kind = kinds; kind < kinds + COUNT(kinds); kind++) {
        char name[48];
        (void)snprintf(name, sizeof name, "default %s", kind->name);
        expect_bounded_holds(name, comb_and_make_default, default_queries, tear_down);
    }
}

static void a_tracker_sorts_its_blocks_in_bounded_steps(void)
{
    kind = &(const kind_t){"scrambled tracker", tracker_on_first_fit, false};
    expect_bounded_holds(kind->name, scramble_and_lock, tracker_queries, tear_down);
}

static uint32_t time_with(size_t count, const case_t *query)
{
    comb_and_lock(count);
    uint32_t hold = time_longest_hold(query->run);
    tear_down();
    return hold;
}

static void a_hold_that_grows_is_noticed(void)
{
    kind = kinds;
    for (const case_t *query = unbounded_queries; query->name; query++)
        EXPECT(has_grown(time_with(FEW_BLOCKS, query), time_with(MANY_BLOCKS, query)));
}

const case_t resource_cases[] = {
    CASE(a_hold_that_grows_is_noticed),
    CASE(queries_on_a_locked_resource_are_bounded),
    CASE(queries_on_the_default_are_bounded),
    CASE(a_tracker_sorts_its_blocks_in_bounded_steps),
    {0},
};
