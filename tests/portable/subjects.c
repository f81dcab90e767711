/* What the portable tests run on. */
#include "cases.h"

_Alignas(4096) char scratch[SCRATCH_BYTES];

create_t *const general_heaps[] = {os_memory_tlsf_create, os_memory_size_class_create,
                                   os_memory_first_fit_create, os_memory_compact_create, NULL};

static void *minimal_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    minimal_t *minimal = (minimal_t *)memory;
    void *block = os_memory_allocate(minimal->upstream, bytes, alignment);
    minimal->bytes = bytes;
    minimal->alignment = alignment;
    minimal->live += block != NULL;
    return block;
}

static void minimal_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    minimal_t *minimal = (minimal_t *)memory;
    NOTE(block);
    minimal->bytes = bytes;
    minimal->alignment = alignment;
    minimal->live--;
    os_memory_deallocate(minimal->upstream, block, bytes, alignment);
}

os_memory_t *minimal_create(minimal_t *minimal, os_memory_t *upstream)
{
    static const os_memory_vtable_t vtable = {.allocate = minimal_allocate,
                                              .deallocate = minimal_deallocate};
    *minimal = (minimal_t){.upstream = upstream};
    return os_memory_init(&minimal->memory, &vtable);
}

enum { ARENA_BYTES = 24000 };

static os_memory_t *in_regions(create_t *create)
{
    os_memory_t *heap = create(scratch + 40001, 1500);
    NOTE(os_memory_add_region(heap, scratch + 3, 700));
    NOTE(os_memory_add_region(heap, scratch + 50000, ARENA_BYTES / 2));
    return heap;
}

os_memory_t *warm_up(os_memory_t *heap)
{
    for (size_t round = 0; round < 20; round++)
        for (size_t bytes = 1; bytes <= MOST_SMALL_BYTES; bytes += OS_MEMORY_ALIGNMENT)
            os_memory_deallocate(heap, os_memory_allocate(heap, bytes, 0), 0, 0);
    os_memory_coalesce(heap);
    return heap;
}

static os_memory_t *growing_from(os_memory_t *upstream)
{
    os_memory_t *arena = os_memory_monotonic_create(scratch + 30001, 600);
    NOTE(os_memory_monotonic_set_upstream(arena, upstream));
    return arena;
}

static os_memory_t *once_the_default(os_memory_t *memory)
{
    os_memory_set_default(memory);
    os_memory_set_default(NULL);
    return memory;
}

static void *take(void *heap, size_t bytes)
{
    return os_memory_allocate(heap, bytes, 0);
}

static void give(void *heap, void *block, size_t bytes)
{
    NOTE(os_memory_usable_size(heap, block) - bytes < 8 * sizeof(void *));
    os_memory_deallocate(heap, block, bytes, 0);
}

static void discard(void *context, const char *line)
{
    (void)context, (void)line;
}

static os_memory_t *recording(os_memory_t *upstream)
{
    return os_memory_recorder_create(
        upstream, &(os_memory_recorder_options_t){.sink = discard, .records = 8, .flush_at = 4});
}

os_memory_t *stack_adapter(size_t kind, os_memory_t *upstream)
{
    switch (kind % ADAPTER_KINDS) {
    case 0:
        return os_memory_guard_create(upstream);
    case 1:
        return os_memory_tracker_create(upstream, NULL);
    case 2:
        return os_memory_limit_create(upstream, 15000);
    default:
        return recording(upstream);
    }
}

/* All four, from one kind on, in steps of another. */
static os_memory_t *stack_all(size_t first, size_t step)
{
    os_memory_t *memory = os_memory_size_class_create(scratch, 4 * ARENA_BYTES);
    for (size_t i = 0; i < ADAPTER_KINDS; i++)
        memory = stack_adapter(first + i * step, memory);
    return memory;
}

/* A view of two of three regions. */
static os_memory_t *viewing(void)
{
    static os_memory_regions_t set, view;
    static os_memory_region_t regions[3];
    regions[0] = (os_memory_region_t){.memory = os_memory_tlsf_create(scratch, 9000),
                                      .capabilities = {2, 1}};
    regions[1] = (os_memory_region_t){.memory = os_memory_first_fit_create(scratch + 9000, 6000),
                                      .capabilities = {1},
                                      .words_only = 1};
    regions[2] = (os_memory_region_t){.memory = os_memory_tlsf_create(scratch + 15000, 6000),
                                      .capabilities = {2}};
    os_memory_regions_create(&set);
    for (size_t i = 0; i < COUNT(regions); i++)
        NOTE(os_memory_regions_add(&set.memory, &regions[i]));
    return os_memory_regions_view(&set.memory, 1, &view);
}

static os_memory_fence_t fence_storage;
static os_memory_slim_tracker_t slim_storage;
static os_memory_wipe_t wipe_storage;
static minimal_t minimal_storage;
static os_memory_wrapper_t wrapper_storage;

/* X(name, how to create it, what it lacks) */
#define SUBJECTS(X)                                                                                \
    X(tlsf, os_memory_tlsf_create(scratch + 1, ARENA_BYTES), 0)                                    \
    X(tlsf_in_regions, in_regions(os_memory_tlsf_create), 0)                                       \
    X(tlsf_once_the_default, once_the_default(tlsf(NULL)), 0)                                      \
    X(size_class, os_memory_size_class_create(scratch + 1, ARENA_BYTES), 0)                        \
    X(size_class_in_pages, warm_up(size_class(NULL)), 0)                                           \
    X(size_class_in_regions, warm_up(in_regions(os_memory_size_class_create)), 0)                  \
    X(compact, os_memory_compact_create(scratch + 3, ARENA_BYTES), 0)                              \
    X(compact_in_regions, in_regions(os_memory_compact_create), 0)                                 \
    X(fence_on_compact, os_memory_fence_create(&fence_storage, compact(NULL)), 0)                  \
    X(monotonic, os_memory_monotonic_create(scratch + 7, 10 * ARENA_BYTES),                        \
      OS_MEMORY_LACKS_SIZES | OS_MEMORY_LACKS_REUSE)                                               \
    X(monotonic_growing, growing_from(tlsf(NULL)),                                                 \
      OS_MEMORY_LACKS_SIZES | OS_MEMORY_LACKS_REUSE | OS_MEMORY_LACKS_LIMIT)                       \
    X(first_fit, os_memory_first_fit_create(scratch + 5, ARENA_BYTES), 0)                          \
    X(first_fit_in_regions, in_regions(os_memory_first_fit_create), 0)                             \
    X(pool, os_memory_pool_create(scratch + 3, 8000, 72), 0)                                       \
    X(aligned_pool, os_memory_pool_create(scratch, ARENA_BYTES, 256), 0)                           \
    X(system_heap, os_memory_get_system(), OS_MEMORY_LACKS_LIMIT)                                  \
    X(null, os_memory_get_null(), OS_MEMORY_LACKS_MEMORY)                                          \
    X(wrapper,                                                                                     \
      os_memory_wrapper_create(&wrapper_storage,                                                   \
                               &(os_memory_allocator_t){take, give, tlsf(NULL)}),                  \
      OS_MEMORY_LACKS_LIMIT)                                                                       \
    X(guard, os_memory_guard_create(tlsf(NULL)), 0)                                                \
    X(guard_over_a_pool,                                                                           \
      os_memory_guard_create(os_memory_pool_create(scratch, 2 * ARENA_BYTES, 512)), 0)             \
    X(guard_over_two_functions,                                                                    \
      os_memory_guard_create(minimal_create(&minimal_storage, tlsf(NULL))), OS_MEMORY_LACKS_LIMIT) \
    X(tracker, os_memory_tracker_create(first_fit(NULL), NULL), 0)                                 \
    X(slim_tracker, os_memory_slim_tracker_create(&slim_storage, tlsf(NULL), NULL), 0)             \
    X(slim_tracker_in_regions,                                                                     \
      os_memory_slim_tracker_create(&slim_storage, first_fit_in_regions(NULL), NULL), 0)           \
    X(wipe, os_memory_wipe_create(&wipe_storage, tlsf(NULL)), 0)                                   \
    X(wipe_over_a_limit, os_memory_wipe_create(&wipe_storage, stack_adapter(2, tlsf(NULL))), 0)    \
    X(limit, os_memory_limit_create(tlsf(NULL), 9001), 0)                                          \
    X(limit_without_a_quota, os_memory_limit_create(tlsf(NULL), SIZE_MAX), 0)                      \
    X(recorder, recording(tlsf(NULL)), 0)                                                          \
    X(four_adapters, stack_all(0, 1), 0)                                                           \
    X(four_adapters_reversed, stack_all(3, 3), 0)                                                  \
    X(best_fit, os_memory_best_fit_create(scratch + 5, ARENA_BYTES), 0)                            \
    X(fence, os_memory_fence_create(&fence_storage, warm_up(size_class(NULL))), 0)                 \
    X(view, viewing(), 0)                                                                          \
    X(two_functions, minimal_create(&minimal_storage, tlsf(NULL)), OS_MEMORY_LACKS_OPTIONAL_SLOTS)

#define DEFINE(name, creation, lacking)                                                            \
    static os_memory_t *name(void *context)                                                        \
    {                                                                                              \
        (void)context;                                                                             \
        return creation;                                                                           \
    }
SUBJECTS(DEFINE)

#define LIST(name, creation, lacking)                                                              \
    {.create = (name), .context = #name, .lacks = (lacking), .seed = 2026},
const os_memory_subject_t subjects[] = {SUBJECTS(LIST){0}};
