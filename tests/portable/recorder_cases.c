/* What the recorder writes, and when. */
#include <string.h>

#include "cases.h"
#include "store.h"

/* As collect(), but without the two fields that end a line. */
static void collect_calls(void *context, const char *line)
{
    char text[100] = "";
    const char *fields = strstr(line, " n=");
    NOTE(fields || strcmp(line, "# reset\n") == 0);
    if (fields) {
        memcpy(text, line, (size_t)(fields - line));
        text[fields - line] = '\n';
    }
    collect(context, fields ? text : line);
}

static os_memory_t *create(os_memory_recorder_options_t options)
{
    options.sink = options.sink ? options.sink : collect_calls;
    os_memory_t *recorder =
        os_memory_recorder_create(os_memory_tlsf_create(scratch, 20000), &options);
    os_memory_recorder_flush(recorder);
    NOTE(strcmp(collected(), "# os-memory trace 1\n") == 0);
    os_memory_set_lock(recorder, &os_memory_test_lock);
    return recorder;
}

static void *allocate(os_memory_t *memory, size_t bytes)
{
    return os_memory_allocate_at(memory, bytes, 0, NULL);
}

static void each_kind_of_call_has_its_line(void)
{
    os_memory_t *recorder = create((os_memory_recorder_options_t){.site_base = 0x1000});
    void *first = os_memory_allocate_at(recorder, 24, 0, (void *)0x1ABC);
    void *second = os_memory_allocate_at(recorder, 5, 64, NULL);
    first = os_memory_reallocate_at(recorder, first, 0, 20, 0, NULL);
    first = os_memory_reallocate_at(recorder, first, 0, 3000, 0, NULL);
    EXPECT(!os_memory_reallocate_at(recorder, first, 0, 30000, 0, NULL));
    os_memory_deallocate(recorder, second, 0, 0);
    allocate(recorder, 7);
    os_memory_reset(recorder);
    EXPECT(!*collected());
    os_memory_destroy(recorder);
    EXPECT(strcmp(collected(), "a 0 24 at=0xabc\na 1 5 align=64\nr 0 20\nr 0 3000\n# failed 30000\n"
                               "f 1\na 1 7\n# reset\n# all freed\n") == 0);
}

/* The checks are those of Python's binascii.crc_hqx. */
static void each_line_has_a_number_and_a_check(void)
{
    os_memory_t *recorder =
        os_memory_recorder_create(os_memory_tlsf_create(scratch, 20000),
                                  &(os_memory_recorder_options_t){.sink = collect, .records = 2});
    void *block = os_memory_allocate_at(recorder, 24, 0, (void *)0xABC);
    os_memory_deallocate(recorder, allocate(recorder, 1), 0, 0);
    os_memory_recorder_flush(recorder);
    os_memory_deallocate(recorder, block, 0, 0);
    os_memory_recorder_flush(recorder);
    EXPECT(strcmp(collected(), "# os-memory trace 1 n=0 c=a9dc\n"
                               "a 0 24 at=0xabc n=1 c=a74c\n"
                               "# lost 2 n=2 c=1be3\n"
                               "f 0 n=3 c=18ca\n") == 0);
}

static void lost_records_are_counted_where_they_were_lost(void)
{
    os_memory_t *recorder = create((os_memory_recorder_options_t){.records = 2});
    for (size_t i = 1; i <= 5; i++)
        allocate(recorder, i);
    os_memory_recorder_flush(recorder);
    allocate(recorder, 6);
    os_memory_recorder_flush(recorder);
    EXPECT(strcmp(collected(), "a 0 1\na 1 2\n# lost 3\na 5 6\n") == 0);
}

static void a_call_on_an_adapter_above_flushes_it_unlocked(void)
{
    os_memory_t *recorder = create((os_memory_recorder_options_t){.flush_at = 1});
    os_memory_set_lock(recorder, NULL);
    os_memory_t *top = os_memory_limit_create(recorder, SIZE_MAX);
    os_memory_set_lock(top, &os_memory_test_lock);
    void *block = allocate(top, 8);
    allocate(top, 8);
    EXPECT(strstr(collected(), "\na 2 "));
    EXPECT(os_memory_reallocate_at(top, block, 0, 500, 0, NULL) != block);
    const char *text = collected();
    EXPECT(strstr(text, "r 1 5") == text && !strchr(text, 'f'));
}

static os_memory_t *recorded;

static void allocate_in_sink(void *context, const char *line)
{
    collect_calls(context, line);
    if (recorded)
        os_memory_deallocate(recorded, allocate(recorded, 1), 0, 0);
}

static void a_sink_that_allocates_does_not_flush_for_ever(void)
{
    recorded = NULL;
    recorded = create(
        (os_memory_recorder_options_t){.sink = allocate_in_sink, .records = 4, .flush_at = 1});
    allocate(recorded, 9);
    EXPECT(strstr(collected(), "a 0 9\na 1 1\nf 1\n"));
    EXPECT(!os_memory_recorder_create(recorded, NULL));
    EXPECT(!os_memory_recorder_create(os_memory_get_null(),
                                      &(os_memory_recorder_options_t){.sink = collect_calls}));
}

static void every_request_that_the_heap_can_serve_is_served(void)
{
    for (size_t bytes = 1; bytes < 200; bytes += 13) {
        os_memory_t *heap = os_memory_tlsf_create(scratch, 20000);
        os_memory_t *recorder =
            os_memory_recorder_create(heap, &(os_memory_recorder_options_t){.sink = collect_calls});
        while (allocate(recorder, bytes))
            continue;
        EXPECT(os_memory_get_largest_free(heap) < bytes);
        while (os_memory_get_largest_free(heap))
            EXPECT(allocate(recorder, os_memory_get_largest_free(heap)));
        EXPECT(os_memory_check(recorder));
    }
}

/* Leaves a number that depends on every address, and on every failure. */
static uintptr_t work_on(os_memory_t *memory)
{
    void *blocks[60] = {0};
    uintptr_t sum = 0;
    for (uint32_t step = 0, random = 1; step < 3000; step++) {
        void **block = &blocks[((random = random * 1664525 + 1013904223) >> 8) % COUNT(blocks)];
        void *moved = step % 5 ? os_memory_reallocate(memory, *block, 0, 1 + (random >> 23),
                                                      *block || step % 7 ? 0 : 128)
                               : NULL;
        if (step % 5 == 0)
            os_memory_deallocate(memory, *block, 0, 0);
        *block = moved || step % 5 == 0 ? moved : *block;
        sum = sum * 3 + (uintptr_t)moved;
    }
    return sum;
}

static void discard(void *context, const char *line)
{
    (void)context, (void)line;
}

static void with_memory_of_its_own_it_changes_no_address(void)
{
    FOR_EACH_HEAP (create_heap) {
        uintptr_t bare = work_on(create_heap(scratch, 12000));
        os_memory_t *own = os_memory_tlsf_create(scratch + 20000, 20000);
        os_memory_t *heap = create_heap(scratch, 12000);
        os_memory_t *recorder = os_memory_recorder_create(
            heap, &(os_memory_recorder_options_t){.sink = discard, .flush_at = 1, .memory = own});
        EXPECT(work_on(recorder) == bare && os_memory_check(recorder));
        EXPECT(os_memory_get_allocated_chunks(recorder) == os_memory_get_allocated_chunks(heap));
        os_memory_destroy(recorder);
        EXPECT(!os_memory_get_allocated_chunks(own) && !os_memory_get_allocated_chunks(heap));
    }
}

static void notes_come_from_the_heap_once_its_own_memory_is_full(void)
{
    os_memory_t *own = os_memory_tlsf_create(scratch + 40000, 4000);
    os_memory_t *heap = os_memory_tlsf_create(scratch, 40000);
    os_memory_t *recorder = os_memory_recorder_create(
        heap, &(os_memory_recorder_options_t){.sink = discard, .records = 4, .memory = own});
    for (size_t i = 0; i < 200; i++)
        EXPECT(allocate(recorder, 1));
    EXPECT(os_memory_get_allocated_chunks(heap) > 200);
    os_memory_destroy(recorder);
    EXPECT(!os_memory_get_allocated_chunks(own) && !os_memory_get_allocated_chunks(heap));
}

static void a_plan_of_failures_below_counts_no_note(void)
{
    for (size_t nth = 1; nth < 30; nth++) {
        os_memory_t *limit =
            os_memory_limit_create(os_memory_tlsf_create(scratch, 20000), SIZE_MAX);
        os_memory_t *recorder = stack_adapter(3, limit);
        os_memory_limit_plan_failures(limit, &(os_memory_failure_plan_t){.nth = nth});
        for (size_t request = 1; request < 30; request++)
            EXPECT(!allocate(recorder, 1) == (request == nth));
    }
}

static void a_former_default_still_records_the_frees_of_its_blocks(void)
{
    os_memory_t *recorder = os_memory_recorder_create(
        os_memory_get_default(), &(os_memory_recorder_options_t){.sink = collect_calls});
    void *older = store_malloc(8);
    os_memory_set_default(recorder);
    void *blocks[40];
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = store_malloc(i + 1);
    store_free(older);
    os_memory_set_default(NULL);
    for (size_t i = 0; i < COUNT(blocks); i++)
        store_free(blocks[i]);
    EXPECT(!os_memory_get_allocated_chunks(recorder));
    os_memory_destroy(recorder);
    EXPECT(strstr(collected(), "a 39 40\nf 0\nf 1\n"));
}

const case_t recorder_cases[] = {
    CASE(each_kind_of_call_has_its_line),
    CASE(each_line_has_a_number_and_a_check),
    CASE(lost_records_are_counted_where_they_were_lost),
    CASE(a_call_on_an_adapter_above_flushes_it_unlocked),
    CASE(a_sink_that_allocates_does_not_flush_for_ever),
    CASE(every_request_that_the_heap_can_serve_is_served),
    CASE(with_memory_of_its_own_it_changes_no_address),
    CASE(notes_come_from_the_heap_once_its_own_memory_is_full),
    CASE(a_plan_of_failures_below_counts_no_note),
    CASE(a_former_default_still_records_the_frees_of_its_blocks),
    {0},
};
