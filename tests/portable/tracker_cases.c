/* What the tracker knows. tests/programs/sites.cpp has the call sites of the front ends. */
#include <string.h>

#include "cases.h"

static uintptr_t running_task;
static const char sites[40];

static uintptr_t get_task(void)
{
    return running_task;
}

static size_t get_backtrace(void **frames, size_t capacity)
{
    const void *stack[] = {&running_task, &sites[0], &sites[10], &sites[20], &sites[30]};
    NOTE(capacity >= COUNT(stack));
    memcpy(frames, stack, sizeof stack);
    return COUNT(stack);
}

static os_memory_t *create(void)
{
    const os_memory_tracker_options_t options = {
        .get_task = get_task, .get_backtrace = get_backtrace, .frames = 2};
    os_memory_t *tracker =
        os_memory_tracker_create(os_memory_tlsf_create(scratch, 40000), &options);
    os_memory_set_lock(tracker, &os_memory_test_lock);
    return tracker;
}

static bool keep_first(void *context, const os_memory_tracked_t *block)
{
    NOTE(!os_memory_test.locks_held);
    *(os_memory_tracked_t *)context = *block;
    return false;
}

static void a_mark_parts_new_blocks_from_old_ones_that_move(void)
{
    os_memory_t *tracker = create();
    void *old = os_memory_allocate(tracker, 10, 0);
    size_t mark = os_memory_tracker_mark(tracker);
    running_task = 7;
    void *leaked = os_memory_allocate_at(tracker, 33, 0, sites);
    EXPECT(os_memory_reallocate(tracker, old, 10, 1000, 0) != old);

    os_memory_tracked_t seen = {0};
    os_memory_tracker_visit(tracker, mark, keep_first, &seen);
    EXPECT(seen.block == leaked && seen.bytes == 33 && seen.task == 7 && seen.sequence == mark);
    EXPECT(seen.site == sites && seen.frames[0] == &sites[10] && seen.frames[1] == &sites[20] &&
           !seen.frames[2]);
    EXPECT(os_memory_tracker_print_leaks(tracker, mark, collect, NULL) == 1);
    const char *text = collected();
    EXPECT(strstr(text, "#1: 33 bytes at 0x") == text && strstr(text, " < 0x"));
    EXPECT(strstr(text, "33 bytes leaked in 1 blocks\n") &&
           strstr(text, "33 bytes in 1 by task 0x7\n"));
}

static const char *name_task(uintptr_t task)
{
    NOTE(!os_memory_test.locks_held);
    return task == 7 ? "radio %s" : NULL;
}

static void a_report_names_the_tasks_that_have_names(void)
{
    os_memory_t *tracker = os_memory_tracker_create(
        os_memory_tlsf_create(scratch, 4096),
        &(os_memory_tracker_options_t){.get_task = get_task, .get_task_name = name_task});
    os_memory_set_lock(tracker, &os_memory_test_lock);
    for (running_task = 7; running_task <= 8; running_task++)
        os_memory_allocate(tracker, running_task, 0);
    EXPECT(os_memory_tracker_print_leaks(tracker, 0, collect, NULL) == 2);
    const char *text = collected();
    EXPECT(strstr(text, ", task radio %s, allocated") && strstr(text, ", task 0x8, allocated"));
    EXPECT(strstr(text, "7 bytes in 1 by task radio %s\n"));
}

static void totals_are_the_largest_however_many_keys_there_are(void)
{
    os_memory_t *tracker = create();
    for (size_t i = 0; i < 2 * COUNT(sites); i++) {
        running_task = i % 3;
        size_t site = i * 7 % COUNT(sites);
        os_memory_allocate_at(tracker, 1 + site * 11 % COUNT(sites), 0, &sites[site]);
    }
    os_memory_total_t totals[50];
    EXPECT(os_memory_tracker_get_totals(tracker, 0, OS_MEMORY_BY_SITE, totals, 50) == COUNT(sites));
    EXPECT(os_memory_tracker_get_totals(tracker, 0, OS_MEMORY_BY_SITE, totals, 5) == 5);
    for (size_t i = 0; i < 5; i++) {
        EXPECT(totals[i].blocks == 2 && totals[i].bytes == 2 * (COUNT(sites) - i));
        EXPECT(1 + (totals[i].key - (uintptr_t)sites) * 11 % COUNT(sites) == COUNT(sites) - i);
    }
    EXPECT(os_memory_tracker_get_totals(tracker, 0, OS_MEMORY_BY_TASK, totals, 5) == 3);
    EXPECT(totals[0].blocks + totals[1].blocks + totals[2].blocks == 2 * COUNT(sites));
}

static void a_resource_with_no_tracker_has_nothing_to_tell(void)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 4096);
    os_memory_allocate(heap, 10, 0);
    EXPECT(!os_memory_tracker_mark(heap) && !os_memory_tracker_print_leaks(heap, 0, collect, NULL));
    EXPECT(strcmp(collected(), "0 bytes leaked in 0 blocks\n") == 0 &&
           !os_memory_tracker_create(NULL, NULL));
}

static os_memory_t *create_slim(os_memory_t *heap)
{
    static os_memory_slim_tracker_t storage;
    return os_memory_slim_tracker_create(&storage, heap,
                                         &(os_memory_tracker_options_t){.get_task = get_task});
}

static void a_slim_tracker_needs_a_tagged_heap_to_itself(void)
{
    os_memory_slim_tracker_t storage;
    os_memory_t *heap = os_memory_tlsf_create(scratch, 4096);
    EXPECT(!os_memory_slim_tracker_create(
        &storage, heap,
        &(os_memory_tracker_options_t){.get_backtrace = get_backtrace, .frames = 1}));
    EXPECT(create_slim(heap) && os_memory_allocate(heap, 1, 0) && !create_slim(heap));
    EXPECT(!create_slim(NULL) && !create_slim(os_memory_compact_create(scratch, 4096)) &&
           !create_slim(os_memory_size_class_create(scratch, 4096)) &&
           !create_slim(os_memory_pool_create(scratch, 4096, 64)));
}

static void a_slim_tracker_keeps_each_note_through_every_resize(void)
{
    for (size_t bytes = 1; bytes < 80; bytes++) {
        os_memory_t *tracker = create_slim(os_memory_tlsf_create(scratch, 4096));
        size_t alignment = bytes % 3 ? 0 : 128;
        running_task = bytes;
        os_memory_deallocate(tracker, os_memory_allocate(tracker, 1, 0), 0, 0);
        char *block = os_memory_allocate_at(tracker, bytes, alignment, sites);
        EXPECT(alignment || os_memory_get_allocated_bytes(tracker) ==
                                OS_MEMORY_ROUND_UP(bytes + 4 * sizeof(void *)));
        for (size_t size = bytes; size < 500; size += 37) {
            memset(block = os_memory_reallocate(tracker, block, 0, size, alignment), 0xFF, size);
            os_memory_tracked_t seen = {0};
            os_memory_tracker_visit(tracker, 0, keep_first, &seen);
            EXPECT(seen.block == block && seen.bytes == size && seen.task == bytes &&
                   seen.sequence == 1 && seen.site == sites &&
                   seen.chunk_bytes == os_memory_get_allocated_bytes(tracker));
        }
        EXPECT(os_memory_allocate(tracker, 1000, 0));
        EXPECT(os_memory_reallocate(tracker, block, 0, 1200, 0) != block);
        EXPECT(os_memory_tracker_mark(tracker) == 3 &&
               os_memory_tracker_print_leaks(tracker, 2, collect, NULL) == 1 && *collected());
    }
}

typedef struct {
    os_memory_t *tracker;
    uintptr_t last;
    size_t count;
} rising_t;

static bool free_every_other(void *context, const os_memory_tracked_t *block)
{
    rising_t *rising = context;
    NOTE((uintptr_t)block->block > rising->last);
    rising->last = (uintptr_t)block->block;
    if (rising->count++ % 2)
        os_memory_deallocate(rising->tracker, block->block, 0, 0);
    return true;
}

static void a_slim_tracker_shows_its_regions_by_address(void)
{
    os_memory_t *tracker = create_slim(os_memory_tlsf_create(scratch + 4000, 2000));
    EXPECT(os_memory_add_region(tracker, scratch, 2000) &&
           os_memory_add_region(tracker, scratch + 8000, 2000));
    size_t blocks = 0;
    while (os_memory_allocate(tracker, 40, 0))
        blocks++;
    EXPECT(os_memory_add_region(tracker, scratch + 2500, 500));
    for (; blocks > 1; blocks -= blocks / 2) {
        rising_t rising = {.tracker = tracker};
        os_memory_tracker_visit(tracker, 0, free_every_other, &rising);
        EXPECT(rising.count == blocks);
    }
}

static size_t get_high_sequence(void)
{
    static size_t next = SIZE_MAX / 2 - 1;
    return next++;
}

static void a_slim_trackers_numbers_pass_half_of_their_range(void)
{
    os_memory_slim_tracker_t storage;
    os_memory_t *tracker = os_memory_slim_tracker_create(
        &storage, os_memory_tlsf_create(scratch, 4096),
        &(os_memory_tracker_options_t){.get_sequence = get_high_sequence});
    for (size_t i = 0; i < 4; i++) {
        os_memory_tracked_t seen = {0};
        void *block = os_memory_allocate(tracker, 10, 0);
        size_t sequence = os_memory_tracker_mark(tracker) - 1;
        os_memory_tracker_visit(tracker, sequence, keep_first, &seen);
        EXPECT(seen.block == block && seen.sequence == sequence);
    }
}

static void a_block_under_a_fence_or_a_slim_tracker_grows_backwards(void)
{
    static os_memory_fence_t fence;
    for (size_t kind = 0; !kind || general_heaps[kind - 1]; kind++) {
        os_memory_t *memory =
            kind ? os_memory_fence_create(&fence, general_heaps[kind - 1](scratch, 8000))
                 : create_slim(os_memory_tlsf_create(scratch, 8000));
        char *before = os_memory_allocate(memory, 2000, 0);
        char *block = os_memory_allocate(memory, 2001, 0);
        EXPECT(os_memory_allocate(memory, os_memory_get_largest_free(memory), 0));
        paint(block, 2001, 5);
        os_memory_deallocate(memory, before, 0, 0);
        EXPECT(os_memory_reallocate(memory, block, 0, 3001, 0) == before);
        EXPECT(is_painted(before, 2001, 5) && os_memory_usable_size(memory, before) == 3001 &&
               os_memory_check(memory));
    }
}

const case_t tracker_cases[] = {
    CASE(a_slim_tracker_needs_a_tagged_heap_to_itself),
    CASE(a_slim_tracker_keeps_each_note_through_every_resize),
    CASE(a_slim_tracker_shows_its_regions_by_address),
    CASE(a_slim_trackers_numbers_pass_half_of_their_range),
    CASE(a_block_under_a_fence_or_a_slim_tracker_grows_backwards),
    CASE(a_mark_parts_new_blocks_from_old_ones_that_move),
    CASE(a_report_names_the_tasks_that_have_names),
    CASE(totals_are_the_largest_however_many_keys_there_are),
    CASE(a_resource_with_no_tracker_has_nothing_to_tell),
    {0},
};
