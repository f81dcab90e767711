/* A tracker's totals and leak report. They need no memory but a little stack. */
#include "interface/text.h"
#include "tracking.h"

enum { KEYS_A_PASS = 16, TOTALS_SHOWN = 8 };

/* One pass over the blocks adds up the lowest keys from least on, and keeps them in order. */
typedef struct {
    os_memory_grouping_t grouping;
    uintptr_t least;
    size_t count;
    os_memory_total_t totals[KEYS_A_PASS];
} pass_t;

/* Puts a total at an index. The last one drops out if there is no room. Returns the new count. */
static size_t insert(os_memory_total_t *totals, size_t count, size_t capacity, size_t index,
                     os_memory_total_t total)
{
    if (index == capacity)
        return count;
    count += count < capacity;
    for (size_t i = count - 1; i > index; i--)
        totals[i] = totals[i - 1];
    totals[index] = total;
    return count;
}

static bool add_block(void *context, const os_memory_tracked_t *block)
{
    pass_t *pass = context;
    uintptr_t key = pass->grouping == OS_MEMORY_BY_TASK ? block->task : (uintptr_t)block->site;
    size_t index = 0;
    while (index < pass->count && pass->totals[index].key < key)
        index++;
    if (index < pass->count && pass->totals[index].key == key) {
        pass->totals[index].blocks++;
        pass->totals[index].bytes += block->bytes;
    } else if (key >= pass->least) {
        pass->count = insert(pass->totals, pass->count, KEYS_A_PASS, index,
                             (os_memory_total_t){key, 1, block->bytes});
    }
    return true;
}

size_t os_memory_tracker_get_totals(os_memory_t *tracker, size_t since,
                                    os_memory_grouping_t grouping, os_memory_total_t *totals,
                                    size_t capacity)
{
    pass_t pass = {.grouping = grouping};
    size_t count = 0;
    do {
        pass.count = 0;
        os_memory_tracker_visit(tracker, since, add_block, &pass);
        for (size_t i = 0; i < pass.count; i++) {
            size_t index = 0;
            while (index < count && totals[index].bytes >= pass.totals[i].bytes)
                index++;
            count = insert(totals, count, capacity, index, pass.totals[i]);
        }
        pass.least = pass.totals[KEYS_A_PASS - 1].key + 1;
    } while (pass.count == KEYS_A_PASS && pass.least);
    return count;
}

static void add_task(line_t *line, os_memory_t *tracker, uintptr_t task)
{
    const char *name = os_memory_tracker_name_task(tracker, task);
    if (name)
        os_memory_line_add(line, "task %s", name);
    else
        os_memory_line_add(line, "task 0x%zx", (size_t)task);
}

typedef struct {
    os_memory_t *tracker;
    os_memory_print_t *print;
    void *context;
    size_t blocks, bytes;
} leaks_t;

static void add_block_to(line_t *line, os_memory_t *tracker, const os_memory_tracked_t *block)
{
    os_memory_line_add(line, "#%zu: %zu bytes at %p, ", block->sequence, block->bytes,
                       block->block);
    add_task(line, tracker, block->task);
    os_memory_line_add(line, ", allocated at %p", block->site);
    for (size_t i = 0; i < OS_MEMORY_MOST_FRAMES && block->frames[i]; i++)
        os_memory_line_add(line, " < %p", block->frames[i]);
}

void os_memory_tracker_print_near(os_memory_t *top, const void *address, os_memory_print_t *print,
                                  void *context)
{
    os_memory_tracked_t block;
    line_t line = {0};
    if (!os_memory_tracker_find(top, address, &block))
        return;
    size_t offset = distance(block.block, address);
    if (offset && offset < block.bytes)
        os_memory_line_add(&line, "  It is at offset %zu of ", offset);
    else
        os_memory_line_add(&line, "  It is ");
    add_block_to(&line, top, &block);
    os_memory_line_print(&line, print, context);
}

static bool print_leak(void *context, const os_memory_tracked_t *block)
{
    leaks_t *leaks = context;
    line_t line = {0};
    leaks->blocks++;
    leaks->bytes += block->bytes;
    add_block_to(&line, leaks->tracker, block);
    os_memory_line_print(&line, leaks->print, leaks->context);
    return true;
}

size_t os_memory_tracker_print_leaks(os_memory_t *tracker, size_t since, os_memory_print_t *print,
                                     void *context)
{
    leaks_t leaks = {tracker, print, context, 0, 0};
    os_memory_tracker_visit(tracker, since, print_leak, &leaks);
    PRINT_LINE(print, context, "%zu bytes leaked in %zu blocks", leaks.bytes, leaks.blocks);
    for (int by_task = 0; by_task < 2; by_task++) {
        os_memory_total_t totals[TOTALS_SHOWN];
        size_t count = os_memory_tracker_get_totals(
            tracker, since, by_task ? OS_MEMORY_BY_TASK : OS_MEMORY_BY_SITE, totals, TOTALS_SHOWN);
        for (size_t i = 0; i < count; i++) {
            line_t line = {0};
            os_memory_line_add(&line, "%8zu bytes in %zu %s ", totals[i].bytes, totals[i].blocks,
                               by_task ? "by" : "allocated at");
            if (by_task)
                add_task(&line, tracker, totals[i].key);
            else
                os_memory_line_add(&line, "0x%zx", (size_t)totals[i].key);
            os_memory_line_print(&line, print, context);
        }
    }
    return leaks.blocks;
}
