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

const case_t tracker_cases[] = {
    CASE(a_mark_parts_new_blocks_from_old_ones_that_move),
    CASE(a_report_names_the_tasks_that_have_names),
    CASE(totals_are_the_largest_however_many_keys_there_are),
    CASE(a_resource_with_no_tracker_has_nothing_to_tell),
    {0},
};
