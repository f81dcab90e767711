/* What holds for the monotonic resource alone. */
#include "cases.h"
#include "store.h"

static os_memory_t *create(void)
{
    return os_memory_monotonic_create(scratch, 2048);
}

static void the_newest_block_is_taken_back_and_no_other(void)
{
    os_memory_t *arena = create();
    char *first = os_memory_allocate(arena, 10, 0);
    char *second = os_memory_allocate(arena, 20, 0);
    char *aligned = os_memory_allocate(arena, 30, 256);
    size_t peak = os_memory_get_allocated_bytes(arena);
    os_memory_deallocate(arena, first, 10, 0);
    EXPECT(os_memory_get_allocated_bytes(arena) == peak && !os_memory_usable_size(arena, first));
    os_memory_deallocate(arena, aligned, 0, 0);
    os_memory_deallocate(arena, second, 20, 0);
    os_memory_deallocate(arena, second, 20, 0);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, second) &&
           os_memory_get_peak_bytes(arena) == peak);
    EXPECT(os_memory_allocate(arena, 1, 0) == second && os_memory_get_allocated_chunks(arena) == 2);
}

static void only_the_newest_block_grows_in_place_or_without_its_size(void)
{
    os_memory_t *arena = create();
    char *first = os_memory_allocate(arena, 10, 0);
    paint(first, 10, 1);
    EXPECT(os_memory_reallocate(arena, first, 0, 100, 0) == first &&
           os_memory_allocate(arena, 1, 0));
    EXPECT(!os_memory_reallocate(arena, first, 0, 200, 0));
    char *moved = os_memory_reallocate(arena, first, 100, 200, 0);
    EXPECT(moved > first && is_painted(moved, 10, 1));
}

static void marks_nest_and_a_stale_one_is_reported(void)
{
    os_memory_t *arena = create();
    void *kept = os_memory_allocate(arena, 10, 0);
    os_memory_statistics_t was = os_memory_get_statistics(arena);
    os_memory_mark_t outer = os_memory_monotonic_mark(arena);
    void *moved = os_memory_reallocate(arena, kept, 10, 100, 0);
    os_memory_mark_t inner = os_memory_monotonic_mark(arena);
    void *block = os_memory_allocate(arena, 50, 0);
    os_memory_monotonic_rewind(arena, inner);
    EXPECT(moved != kept && os_memory_allocate(arena, 50, 0) == block);
    os_memory_monotonic_rewind(arena, outer);
    os_memory_monotonic_rewind(arena, inner);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block) && is_unchanged(arena, &was));

    os_memory_t *other = os_memory_tlsf_create(scratch + 4096, 4096);
    os_memory_monotonic_rewind(other, outer);
    EXPECT(one_error_at(moved) && !os_memory_monotonic_set_upstream(other, arena));
    os_memory_monotonic_rewind(arena, os_memory_monotonic_mark(other));
    EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, NULL));
}

static void it_grows_from_upstream_and_gives_the_buffers_back(void)
{
    os_memory_t *arena = create();
    os_memory_t *upstream = os_memory_tlsf_create(scratch + 4096, 60000);
    os_memory_statistics_t was = os_memory_get_statistics(arena);
    os_memory_mark_t start = os_memory_monotonic_mark(arena);
    EXPECT(os_memory_monotonic_set_upstream(arena, upstream));
    size_t blocks = 0;
    while (os_memory_allocate(arena, 100, 0))
        blocks++;
    EXPECT(blocks > 400 && os_memory_check(arena) &&
           !os_memory_monotonic_set_upstream(arena, NULL));
    os_memory_monotonic_rewind(arena, start);
    EXPECT(os_memory_get_allocated_chunks(upstream) == 0);
    EXPECT(os_memory_allocate(arena, os_memory_get_largest_free(arena), 0));
    os_memory_reset(arena);
    EXPECT(os_memory_monotonic_set_upstream(arena, NULL) && is_unchanged(arena, &was));
}

static void it_can_serve_malloc(void)
{
    os_memory_t *arena = create();
    os_memory_set_default(arena);
    void *first = store_malloc(10);
    void *second = store_malloc(10);
    paint(first, 10, 1);
    first = store_realloc(first, 100);
    NOTE(os_memory_owns(arena, first) && is_painted(first, 10, 1));
    os_memory_set_default(NULL);
    store_free(first);
    os_memory_deallocate_deferred(NULL, second);
    os_memory_reset(arena);
    EXPECT(os_memory_check(arena));
}

const case_t monotonic_cases[] = {
    CASE(the_newest_block_is_taken_back_and_no_other),
    CASE(only_the_newest_block_grows_in_place_or_without_its_size),
    CASE(marks_nest_and_a_stale_one_is_reported),
    CASE(it_grows_from_upstream_and_gives_the_buffers_back),
    CASE(it_can_serve_malloc),
    {0},
};
