/* A resource as text, and its fragmentation. */
#include "statistics.h"
#include "steps.h"
#include "text.h"

typedef struct {
    size_t bytes, chunks, largest_chunk_bytes, largest_block_bytes;
} free_space_t;

static bool add_if_free(void *context, const os_memory_chunk_t *chunk)
{
    free_space_t *space = context;
    if (!chunk->allocated && chunk->block_bytes) {
        space->bytes += chunk->chunk_bytes;
        space->chunks++;
        space->largest_chunk_bytes = larger(space->largest_chunk_bytes, chunk->chunk_bytes);
        space->largest_block_bytes = larger(space->largest_block_bytes, chunk->block_bytes);
    }
    return true;
}

static unsigned measure_free_space(os_memory_t *top, free_space_t *space)
{
    *space = (free_space_t){0};
    if (!os_memory_is_intact(top))
        return 0;
    os_memory_t *memory = bottom_of(top);
    os_memory_survey(top, memory, add_if_free, space);
    if (!space->bytes || has_trait(memory, HAS_ONE_SIZE))
        return 0;
    size_t scattered_bytes = space->bytes - space->largest_chunk_bytes;
    size_t scale = space->bytes / (SIZE_MAX / 100) + 1;
    return (unsigned)(scattered_bytes / scale * 100 / (space->bytes / scale));
}

unsigned os_memory_get_fragmentation(os_memory_t *memory)
{
    free_space_t space;
    return measure_free_space(memory, &space);
}

void os_memory_print_summary(os_memory_t *memory, os_memory_print_t *print, void *context)
{
    if (!os_memory_is_intact(memory)) {
        PRINT_LINE(print, context, "the resource at %p is damaged", (void *)memory);
        return;
    }
    free_space_t space;
    size_t fragmentation = measure_free_space(memory, &space);
    os_memory_statistics_t is = os_memory_get_counters(memory);
    PRINT_LINE(print, context, "%s: %zu of %zu bytes in %zu blocks, peak %zu",
               os_memory_get_name(memory), is.allocated_bytes, is.total_bytes, is.allocated_chunks,
               is.peak_bytes);
    PRINT_LINE(print, context, "  %zu bytes free in %zu chunks, largest %zu, fragmentation %zu%%",
               is.free_bytes, space.chunks, space.largest_block_bytes, fragmentation);
}

typedef struct {
    os_memory_print_t *print;
    void *context;
} printer_t;

static bool print_chunk(void *context, const os_memory_chunk_t *chunk)
{
    const printer_t *printer = context;
    if (chunk->block_bytes)
        PRINT_LINE(printer->print, printer->context, "  %p %8zu %s", chunk->block,
                   chunk->block_bytes, chunk->allocated ? "used" : "free");
    return true;
}

os_memory_step_t os_memory_dump_step(os_memory_t *memory, os_memory_cursor_t *cursor,
                                     os_memory_print_t *print, void *context)
{
    os_memory_step_t result =
        os_memory_survey_step(memory, memory, cursor, print_chunk, &(printer_t){print, context});
    if (result == OS_MEMORY_STEP_DAMAGED)
        PRINT_LINE(print, context, "  damaged after the block at %p", cursor->damage);
    else if (result == OS_MEMORY_STEP_LOST)
        PRINT_LINE(print, context, "  cut short, as the blocks that marked its place were freed");
    return result;
}

bool os_memory_dump(os_memory_t *memory, os_memory_print_t *print, void *context)
{
    os_memory_cursor_t cursor = {0};
    os_memory_step_t result = OS_MEMORY_STEP_MORE;
    os_memory_print_summary(memory, print, context);
    if (os_memory_is_intact(memory) && !os_memory_rare_slots(memory)->walk)
        return true;
    while (result == OS_MEMORY_STEP_MORE)
        result = os_memory_dump_step(memory, &cursor, print, context);
    return result != OS_MEMORY_STEP_DAMAGED;
}
