/* Walks, checks and statistics, on a resource whose chunks a test lays out. */
#include <string.h>

#include "interface/dispatch.h"
#include "interface/steps.h"
#include "interface/text.h"
#include "probe.h"

enum { CHUNKS = 40, CHUNK_BYTES = 16 };

/* A letter for each chunk: used, free, or z and e for the same with no size. */
static struct {
    os_memory_t memory;
    os_memory_vtable_t vtable;
    char chunks[CHUNKS + 1];
    bool is_damaged;
    size_t visits;
    size_t denials; /* of the next sizes that it is asked for */
} row;

static size_t row_usable_size(os_memory_t *memory, const void *block)
{
    (void)memory;
    NOTE(!row.is_damaged);
    if (!row.denials)
        return *(const char *)block == 'u' ? CHUNK_BYTES : 0;
    row.denials--;
    return 0;
}

static bool row_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                     void *context)
{
    NOTE(!from || *(const char *)from == 'u' ||
         (row.vtable.can_resume && row.vtable.can_resume(memory, from)));
    for (char *at = from ? (char *)from : row.chunks; *at && !row.is_damaged; at++) {
        row.visits++;
        os_memory_chunk_t chunk = {at, strchr("ze", *at) ? 0 : CHUNK_BYTES, CHUNK_BYTES,
                                   !strchr("fe", *at)};
        if (!visitor(context, &chunk))
            break;
    }
    return !row.is_damaged;
}

static os_memory_t *row_of(char letter)
{
    memset(&row, 0, sizeof row);
    memset(row.chunks, letter, CHUNKS);
    row.vtable = (os_memory_vtable_t){.usable_size = row_usable_size, .walk = row_walk};
    return os_memory_init(&row.memory, &row.vtable);
}

static os_memory_cursor_t cursor;
static os_memory_step_t result;

/* The index of the first of the next two chunks, or CHUNKS if none is shown. */
static size_t step(void)
{
    os_memory_chunk_t chunks[2];
    size_t count = COUNT(chunks);
    result = os_memory_walk_step(&row.memory, &cursor, chunks, &count);
    return count ? distance(row.chunks, chunks[0].block) : CHUNKS;
}

static void take_steps(size_t steps)
{
    cursor = (os_memory_cursor_t){0};
    for (size_t i = 0; i < steps; i++)
        NOTE(step() == 2 * i);
}

static void a_pass_goes_back_over_up_to_three_steps_whose_blocks_are_freed(void)
{
    for (size_t steps_lost = 0; steps_lost <= 4; steps_lost++) {
        row_of('u');
        take_steps(6);
        memset(row.chunks + 12 - 2 * steps_lost, 'f', 2 * steps_lost);
        EXPECT(step() == (steps_lost < 4 ? 12 - 2 * steps_lost : CHUNKS));
        EXPECT(result == (steps_lost < 4 ? OS_MEMORY_STEP_MORE : OS_MEMORY_STEP_LOST));
    }
}

static void steps_over_free_chunks_do_not_use_up_the_way_back(void)
{
    row_of('f');
    memset(row.chunks, 'u', 4);
    take_steps(10);
    row.chunks[3] = 'f';
    EXPECT(step() == 2);
}

static void a_pass_that_is_set_back_at_every_step_gives_up(void)
{
    row_of('u');
    take_steps(2);
    for (size_t i = 0; i < 1000 && result == OS_MEMORY_STEP_MORE; i++) {
        row.denials = 1;
        step();
    }
    EXPECT(result == OS_MEMORY_STEP_LOST);
}

static void a_block_of_no_size_does_not_mark_the_place(void)
{
    row_of('u');
    row.chunks[1] = 'z';
    take_steps(1);
    row.chunks[1] = 'f';
    EXPECT(step() == 2);
}

static void a_step_asks_nothing_of_a_resource_whose_control_data_is_damaged(void)
{
    row_of('u');
    take_steps(1);
    row.is_damaged = true;
    EXPECT(step() == CHUNKS && result == OS_MEMORY_STEP_DAMAGED);
}

static bool is_in_first_half(os_memory_t *memory, const void *block)
{
    (void)memory;
    return distance(row.chunks, block) < CHUNKS / 2;
}

static void a_pass_resumes_from_a_free_chunk_where_the_resource_can(void)
{
    row_of('f');
    row.vtable.can_resume = is_in_first_half;
    take_steps(CHUNKS / 4);
    row.visits = 0;
    EXPECT(step() == CHUNKS / 2 && row.visits <= 5);
    EXPECT(step() == CHUNKS / 2 + 2);
}

static void a_cursor_from_a_taller_stack_stops_at_the_bottom(void)
{
    EXPECT(os_memory_check_step(heap_at(1), &(os_memory_cursor_t){.depth = 2}, 10) ==
           OS_MEMORY_STEP_DONE);
}

static bool count_down(void *left, const os_memory_chunk_t *chunk)
{
    NOTE(*(size_t *)left && chunk->chunk_bytes);
    return --*(size_t *)left;
}

static void a_survey_ends_when_its_visitor_says_so(void)
{
    size_t left = 3;
    os_memory_t *memory = row_of('u');
    EXPECT(os_memory_survey(memory, memory, count_down, &left) == OS_MEMORY_STEP_DONE && !left);
}

static void statistics_start_again_if_their_place_is_lost_but_not_for_ever(void)
{
    census_t census;
    os_memory_t *memory = row_of('u');
    row.chunks[CHUNKS - 1] = 'f';
    EXPECT(os_memory_get_statistics_in_steps(memory, &census).free_chunks == 1);
    EXPECT(row.visits < 2 * CHUNKS);
    row.denials = 2;
    EXPECT(os_memory_get_statistics_in_steps(memory, &census).free_chunks == 1);
    row.denials = 1000;
    EXPECT(!os_memory_get_statistics_in_steps(memory, &census).free_chunks && row.denials);
}

/* With three blocks in use, and three given back between them. */
static os_memory_t *combed(os_memory_t *memory)
{
    void *blocks[6];
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = os_memory_allocate(memory, 100, 0);
    for (size_t i = 0; i < COUNT(blocks); i += 2)
        os_memory_deallocate(memory, blocks[i], 0, 0);
    return memory;
}

static void statistics_in_steps_are_those_of_one_hold(void)
{
    census_t census;
    os_memory_t *limit = combed(os_memory_limit_create(heap_at(1), 4000));
    os_memory_statistics_t is = os_memory_get_statistics_in_steps(limit, &census);
    EXPECT(census.allocated_chunks == 3 && is_unchanged(limit, &is));
    /* Over this heap the quarantine is kept, as the largest free block comes from the walk. */
    os_memory_t *heap = os_memory_first_fit_create(scratch + 2 * HEAP_BYTES, HEAP_BYTES);
    os_memory_t *guard = combed(os_memory_guard_create(heap));
    os_memory_get_statistics_in_steps(guard, &census);
    EXPECT(census.allocated_chunks == 3 && census.free_bytes == os_memory_get_free_bytes(guard));
}

static void a_walk_of_an_adapter_shows_its_free_bytes_and_ends_when_told(void)
{
    os_memory_t *const adapters[] = {
        combed(os_memory_limit_create(heap_at(1), 4000)),
        combed(os_memory_limit_create(combed(heap_at(2)), 1100)),
        combed(os_memory_limit_create(heap_at(3), 4000)),
        combed(os_memory_guard_create(heap_at(4))),
    };
    os_memory_limit_set_quota(adapters[2], 1);
    for (size_t i = 0; i < COUNT(adapters); i++) {
        census_t census = {0};
        EXPECT(os_memory_walk(adapters[i], os_memory_count_chunk, &census));
        EXPECT(census.free_bytes == os_memory_get_free_bytes(adapters[i]));
        EXPECT(census.largest_free || !census.free_bytes);
        for (size_t most = 1; most < 12; most++)
            EXPECT(os_memory_walk(adapters[i], count_down, &(size_t){most}));
    }
    os_memory_t *limit = os_memory_limit_create(combed(heap_at(5)), 20);
    EXPECT(os_memory_walk(limit, count_down, &(size_t){100}));
}

static void a_walk_and_a_check_fail_if_the_walk_slot_does(void)
{
    census_t census = {0};
    os_memory_t *memory = row_of('f');
    row.is_damaged = true;
    EXPECT(!os_memory_walk(memory, os_memory_count_chunk, &census) && !os_memory_check(memory));
    EXPECT(!os_memory_walk_from(memory, NULL, os_memory_count_chunk, &census));
    os_memory_t *limit = os_memory_limit_create(heap_at(1), 4000);
    memset((void **)os_memory_allocate(limit, 10, 0) - 4, 0x55, 4 * sizeof(void *));
    EXPECT(!os_memory_walk(limit, os_memory_count_chunk, &census));
}

static void a_check_compares_the_allocated_bytes_with_the_chunks(void)
{
    os_memory_t *memory = row_of('u');
    os_memory_count_allocated(memory, CHUNKS, CHUNKS * CHUNK_BYTES);
    EXPECT(os_memory_check(memory));
    os_memory_count_allocated(memory, 0, 1);
    EXPECT(!os_memory_check(memory));
}

static void a_resource_with_no_walk_need_not_count_its_deferred_blocks(void)
{
    static probe_t probe;
    os_memory_t *memory = probe_create(&probe, heap_at(1), OWNS | SIZES);
    os_memory_deallocate_deferred(memory, os_memory_allocate(probe.heap, 10, 0));
    EXPECT(os_memory_check(memory));
}

static void a_resource_with_a_wrong_entry_or_dispatch_is_not_looked_into(void)
{
    census_t census = {0};
    os_memory_t *heap = heap_at(1);
    heap->entry.deallocate = NULL;
    EXPECT(!os_memory_walk_from(heap, NULL, os_memory_count_chunk, &census));
    heap_at(1)->dispatch = (const dispatch_t *)scratch;
    EXPECT(!os_memory_check(heap));
    memset(heap, 0x77, sizeof *heap);
    heap->total_bytes = 0;
    heap->entry.mode = ADAPTER;
    ((os_memory_adapter_t *)heap)->upstream = (os_memory_t *)GRANULE;
    EXPECT(os_memory_get_fragmentation(heap) == 0);
}

static void an_adapter_with_memory_of_its_own_has_its_own_fragmentation(void)
{
    static os_memory_adapter_t adapter;
    row_of('f');
    os_memory_t *memory = os_memory_adapter_init(&adapter, &row.vtable, heap_at(1));
    os_memory_count_total(memory, CHUNKS * CHUNK_BYTES);
    EXPECT(os_memory_get_fragmentation(memory) > 90);
}

static void statistics_in_steps_never_walk_under_one_hold(void)
{
    static set_t set;
    census_t census;
    os_memory_t *memory = row_of('u');
    row.chunks[0] = 'f';
    row.vtable.owns = is_in_first_half;
    os_memory_t *const tops[] = {memory, set_create(&set, memory)};
    for (size_t i = 0; i < COUNT(tops); i++) {
        EXPECT(walks_for_largest(tops[i]));
        EXPECT(os_memory_get_statistics_in_steps(tops[i], &census).largest_free == CHUNK_BYTES);
    }
    row.vtable.largest_free = os_memory_get_peak_bytes;
    EXPECT(os_memory_get_statistics_in_steps(memory, &census).largest_free == 0);
    row.vtable = (os_memory_vtable_t){0};
    EXPECT(!walks_for_largest(memory));
}

static void a_negative_number_is_printed_with_its_size(void)
{
    collected();
    PRINT_LINE(collect, NULL, "%td", (ptrdiff_t)-12);
    EXPECT(strcmp(collected(), "-12\n") == 0);
}

static bool must_not_be_asked(os_memory_t *memory, const void *block)
{
    (void)memory, (void)block;
    os_memory_test_fail("it is asked whether it can resume", __FILE__, __LINE__);
    return false;
}

static bool is_not_the_second(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    (void)memory;
    return chunk->block != row.chunks + 1;
}

static void a_resource_is_not_asked_to_resume_from_damage_or_from_a_block_in_use(void)
{
    os_memory_t *memory = row_of('f');
    row.vtable.can_resume = must_not_be_asked;
    row.vtable.check_chunk = is_not_the_second;
    EXPECT(os_memory_check_step(memory, &(os_memory_cursor_t){0}, 5) == OS_MEMORY_STEP_DAMAGED);
    row.chunks[0] = 'u';
    EXPECT(os_memory_check_step(memory, &(os_memory_cursor_t){0}, 1) == OS_MEMORY_STEP_MORE);
}

static void a_cursor_from_elsewhere_is_lost_on_a_resource_that_knows_no_sizes(void)
{
    row_of('u');
    take_steps(1);
    row.vtable.usable_size = NULL;
    EXPECT(step() == CHUNKS && result == OS_MEMORY_STEP_LOST);
}

static void ignore(os_memory_t *memory, void *block)
{
    (void)memory, (void)block;
}

static void a_check_stops_at_a_damaged_chunk_and_fails(void)
{
    for (size_t is_direct = 0; is_direct < 2; is_direct++) {
        os_memory_t *memory = row_of('u');
        os_memory_count_allocated(memory, 1, CHUNK_BYTES); /* so that the counters agree */
        row.vtable.check_chunk = is_not_the_second;
        row.vtable.deallocate_unsized = is_direct ? ignore : NULL;
        os_memory_configure(memory, mode_of(memory));
        EXPECT(!os_memory_check(memory) && row.visits == 2);
    }
}

static void a_free_chunk_that_can_hold_no_block_is_no_fragment(void)
{
    os_memory_t *memory = row_of('e');
    row.chunks[0] = 'f';
    EXPECT(os_memory_get_fragmentation(memory) == 0);
}

const case_t survey_cases[] = {
    CASE(a_pass_goes_back_over_up_to_three_steps_whose_blocks_are_freed),
    CASE(steps_over_free_chunks_do_not_use_up_the_way_back),
    CASE(a_pass_that_is_set_back_at_every_step_gives_up),
    CASE(a_block_of_no_size_does_not_mark_the_place),
    CASE(a_step_asks_nothing_of_a_resource_whose_control_data_is_damaged),
    CASE(a_pass_resumes_from_a_free_chunk_where_the_resource_can),
    CASE(a_cursor_from_a_taller_stack_stops_at_the_bottom),
    CASE(a_survey_ends_when_its_visitor_says_so),
    CASE(statistics_start_again_if_their_place_is_lost_but_not_for_ever),
    CASE(statistics_in_steps_are_those_of_one_hold),
    CASE(a_walk_of_an_adapter_shows_its_free_bytes_and_ends_when_told),
    CASE(a_walk_and_a_check_fail_if_the_walk_slot_does),
    CASE(a_check_compares_the_allocated_bytes_with_the_chunks),
    CASE(a_resource_with_no_walk_need_not_count_its_deferred_blocks),
    CASE(a_resource_with_a_wrong_entry_or_dispatch_is_not_looked_into),
    CASE(an_adapter_with_memory_of_its_own_has_its_own_fragmentation),
    CASE(statistics_in_steps_never_walk_under_one_hold),
    CASE(a_negative_number_is_printed_with_its_size),
    CASE(a_resource_is_not_asked_to_resume_from_damage_or_from_a_block_in_use),
    CASE(a_cursor_from_elsewhere_is_lost_on_a_resource_that_knows_no_sizes),
    CASE(a_check_stops_at_a_damaged_chunk_and_fails),
    CASE(a_free_chunk_that_can_hold_no_block_is_no_fragment),
    {0},
};
