/* See queries.h. */
#include "queries.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "FreeRTOS.h"

#undef mallinfo /* The C library's is meant here, and not NuttX's. */

subject_t subject;

static void walk_step(void)
{
    os_memory_cursor_t cursor = {0};
    os_memory_step_t result;
    size_t live_blocks = 0;
    do {
        os_memory_chunk_t chunks[8];
        size_t count = COUNT(chunks);
        result = os_memory_walk_step(subject.memory, &cursor, chunks, &count);
        for (size_t i = 0; i < count; i++)
            live_blocks += chunks[i].allocated;
    } while (result == OS_MEMORY_STEP_MORE);
    NOTE(result == OS_MEMORY_STEP_DONE && live_blocks == subject.live_blocks);
}

static void check_step(void)
{
    os_memory_cursor_t cursor = {0};
    os_memory_step_t result;
    do
        result = os_memory_check_step(subject.memory, &cursor, 8);
    while (result == OS_MEMORY_STEP_MORE);
    NOTE(result == OS_MEMORY_STEP_DONE);
}

static void count_line(void *lines, const char *line)
{
    (void)line;
    NOTE(!is_lock_held());
    ++*(size_t *)lines;
}

static void dump(void)
{
    size_t lines = 0;
    NOTE(os_memory_dump(subject.memory, count_line, &lines) && lines > subject.live_blocks);
}

static void get_fragmentation(void)
{
    NOTE(os_memory_get_fragmentation(subject.memory) < 100);
}

static void usable_size(void)
{
    NOTE(!subject.last_block ||
         os_memory_usable_size(subject.memory, subject.last_block) >= BLOCK_BYTES);
    NOTE(os_memory_usable_size(subject.memory, &subject) == 0);
}

static void verify(void)
{
    NOTE(!subject.last_block || !os_memory_verify(subject.memory, subject.last_block));
    NOTE(os_memory_verify(subject.memory, &subject));
}

static void counters(void)
{
    os_memory_t *memory = subject.memory;
    size_t allocated_bytes = os_memory_get_allocated_bytes(memory);
    size_t total_bytes = os_memory_get_total_bytes(memory);
    NOTE(!total_bytes || total_bytes == allocated_bytes + os_memory_get_free_bytes(memory));
    NOTE(os_memory_get_allocated_chunks(memory) == subject.live_blocks);
    os_memory_reset_peak(memory);
    NOTE(os_memory_get_peak_bytes(memory) == allocated_bytes);
}

const case_t resource_queries[] = {
    CASE(walk_step),   CASE(check_step), CASE(dump),     CASE(get_fragmentation),
    CASE(usable_size), CASE(verify),     CASE(counters), {0},
};

static void libc_mallinfo(void)
{
    NOTE(mallinfo().uordblks == os_memory_get_allocated_bytes(subject.memory));
}

static size_t prints;

int __wrap_fprintf(FILE *stream, const char *format, ...);

int __wrap_fprintf(FILE *stream, const char *format, ...)
{
    (void)stream;
    count_line(&prints, format);
    return 0;
}

static void libc_malloc_stats(void)
{
    prints = 0;
    malloc_stats();
    NOTE(prints == 1);
}

static void libc_malloc_trim(void)
{
    NOTE(malloc_trim(0) == 0);
}

static void freertos_statistics(void)
{
    HeapStats_t statistics;
    vPortGetHeapStats(&statistics);
    NOTE(statistics.xAvailableHeapSpaceInBytes == xPortGetFreeHeapSize());
}

static void free_an_older_block(void)
{
    NOTE(malloc_usable_size(subject.older_block) >= BLOCK_BYTES);
    free(subject.older_block);
    subject.older_block = NULL;
}

/* It comes last, as it gives up a block. */
static void malloc_trim_after_deferring(void)
{
    os_memory_deallocate_deferred(subject.memory, subject.last_block);
    malloc_trim(0);
    NOTE(os_memory_get_allocated_chunks(subject.memory) ==
         subject.live_blocks - !!subject.last_block);
}

const case_t default_queries[] = {
    CASE(libc_mallinfo),
    CASE(libc_malloc_stats),
    CASE(libc_malloc_trim),
    CASE(freertos_statistics),
    CASE(free_an_older_block),
    CASE(malloc_trim_after_deferring),
    {0},
};

typedef struct {
    bool frees;
    uintptr_t last;
    size_t blocks;
} visit_t;

static bool note_block(void *context, const os_memory_tracked_t *tracked)
{
    visit_t *visit = context;
    NOTE(!is_lock_held() && (uintptr_t)tracked->block > visit->last);
    visit->last = (uintptr_t)tracked->block;
    visit->blocks++;
    if (visit->frees)
        os_memory_deallocate(subject.memory, tracked->block, 0, 0);
    return true;
}

static void expect_a_visit_by_address(bool frees)
{
    visit_t visit = {.frees = frees};
    os_memory_tracker_visit(subject.memory, 0, note_block, &visit);
    NOTE(visit.blocks == subject.live_blocks);
    NOTE(os_memory_get_allocated_chunks(subject.memory) == (frees ? 0 : visit.blocks));
}

static void tracker_visit(void)
{
    expect_a_visit_by_address(false);
}

static void tracker_get_totals(void)
{
    os_memory_total_t total;
    NOTE(os_memory_tracker_get_totals(subject.memory, 0, OS_MEMORY_BY_TASK, &total, 1) == 1 &&
         total.blocks == subject.live_blocks);
}

static void tracker_visit_after_deferring(void)
{
    os_memory_deallocate_deferred(subject.memory, os_memory_allocate(subject.memory, 1, 0));
    expect_a_visit_by_address(false);
}

static void tracker_visit_that_frees(void)
{
    expect_a_visit_by_address(true);
}

const case_t tracker_queries[] = {
    CASE(tracker_visit),
    CASE(tracker_get_totals),
    CASE(tracker_visit_after_deferring),
    CASE(tracker_visit_that_frees),
    {0},
};

static void check(void)
{
    NOTE(os_memory_check(subject.memory));
}

static bool go_on(void *context, const os_memory_chunk_t *chunk)
{
    (void)context, (void)chunk;
    return true;
}

static void walk(void)
{
    NOTE(os_memory_walk(subject.memory, go_on, NULL));
}

const case_t unbounded_queries[] = {CASE(check), CASE(walk), {0}};
