/* See report.h. A report takes no lock, as any context may be the one that faults. */
#include "report.h"

#include <os/memory/explain.h>

#include "adapters/explain.h"
#include "interface/lock.h"
#include "interface/text.h"
#include "standard_error.h"
#include "watched.h"

/* A block is looked for within so many bytes of a bad address. */
enum { MOST_SEARCHED_BYTES = 1024 };

/* An access that lies within so much stack of a running error handler is the handler's own. */
enum { HANDLER_STACK_BYTES = 2048 };

/* The newest access that was reported, and the first byte that it may not touch. */
static access_t last_access;
static const void *last_address;

static bool is_allowed(const watched_t *watched, const void *address)
{
    return os_memory_shadow_covers(watched->memory, address) &&
           (int)((uintptr_t)address % MARKED_BYTES) <
               os_memory_shadow_get(watched->memory, address) &&
           distance(watched, address) >= sizeof *watched;
}

/* The live block that has an allowed byte. */
static freed_t live_block_at(const watched_t *watched, const void *address)
{
    void *block = (void *)round_down((uintptr_t)address, MARKED_BYTES);
    size_t most_bytes = watched->block_bytes ? watched->block_bytes : SIZE_MAX;
    if (watched->block_bytes)
        block = advance(watched->arena.start, number_in_pool(watched, block) * most_bytes);
    while (!watched->block_bytes && is_allowed(watched, retreat(block, 1)))
        block = retreat(block, MARKED_BYTES);
    size_t bytes = os_memory_shadow_measure(watched->memory, block, most_bytes);
    return (freed_t){block, bytes, allocated_at(watched, block, bytes), NULL};
}

static freed_t freed_block_at(watched_t *watched, const void *address)
{
    for (size_t age = 1; age <= watched->most_waiting; age++) {
        const freed_t *freed = freed_ago(watched, age);
        if (distance(freed->block, address) < round_up(freed->bytes, MARKED_BYTES))
            return *freed;
    }
    return (freed_t){0};
}

typedef struct {
    os_memory_error_t error;
    freed_t block; /* all zeros if none is known */
} finding_t;

static finding_t examine(watched_t *watched, const access_t *access, const void *address)
{
    if (access->start != address && is_allowed(watched, retreat(address, 1)))
        return (finding_t){OS_MEMORY_ERROR_OVERRUN, live_block_at(watched, retreat(address, 1))};
    if (os_memory_shadow_get(watched->memory, address) == FREED)
        return (finding_t){access->action == READING   ? OS_MEMORY_ERROR_READ_AFTER_FREE
                           : access->action == WRITING ? OS_MEMORY_ERROR_WRITE_AFTER_FREE
                                                       : OS_MEMORY_ERROR_DOUBLE_FREE,
                           freed_block_at(watched, address)};
    for (size_t bytes = 1; bytes <= MOST_SEARCHED_BYTES; bytes++) {
        const void *before = retreat(address, bytes), *after = advance(address, bytes);
        if (is_allowed(watched, before))
            return (finding_t){OS_MEMORY_ERROR_OVERRUN, live_block_at(watched, before)};
        if (is_allowed(watched, after))
            return (finding_t){OS_MEMORY_ERROR_UNDERRUN, live_block_at(watched, after)};
    }
    return (finding_t){OS_MEMORY_ERROR_STRAY_ACCESS, {0}};
}

static finding_t last_finding;
static const void *handler_frame;

void os_memory_forget_handler(void)
{
    handler_frame = NULL;
}

void os_memory_report_access(os_memory_t *memory, const access_t *access, const void *address)
{
    if (handler_frame && distance(OS_MEMORY_FRAME, handler_frame) - 1 < HANDLER_STACK_BYTES)
        return;
    handler_frame = OS_MEMORY_FRAME; /* From here on, as a struct may be copied by memcpy. */
    finding_t finding = examine(watched_of(memory), access, address);
    last_access = *access;
    last_address = address;
    last_finding = finding;
    os_memory_raise(memory, finding.error, address);
    handler_frame = NULL;
}

void os_memory_note_second_free(os_memory_t *memory, const void *block, const void *site)
{
    last_access = (access_t){block, 0, FREEING, site};
    last_address = block;
    last_finding = examine(watched_of(memory), &last_access, block);
}

static void add_place(line_t *line, const freed_t *block, const void *address)
{
    size_t offset = distance(block->block, address);
    if (offset < block->bytes)
        os_memory_line_add(line, "  That is byte %zu of", offset);
    else if (offset <= MOST_BYTES)
        os_memory_line_add(line, "  That reaches byte %zu, past the end of", offset);
    else
        os_memory_line_add(line, "  That is byte -%zu, before the start of", 0 - offset);
    os_memory_line_add(line, " the %zu-byte block at %p.", block->bytes, block->block);
}

bool os_memory_explain_access(os_memory_error_t error, const void *address,
                              os_memory_print_t *print, void *context)
{
    access_t access = last_access;
    freed_t block = last_finding.block;
    line_t line = {0};
    if (address != last_address || error != last_finding.error || !address)
        return false;
    if (access.action == FREEING)
        os_memory_line_add(&line, "  Freed again by %p", access.site);
    else
        os_memory_line_add(&line, "  A %zu-byte %s at %p, by %p", access.bytes,
                           access.action == READING ? "read" : "write", access.start, access.site);
    os_memory_line_print(&line, print, context);
    if (block.block) {
        add_place(&line, &block, address);
        os_memory_line_print(&line, print, context);
    }
    if (block.allocated_at) {
        os_memory_line_add(&line, "  Allocated by %p", block.allocated_at);
        os_memory_line_print(&line, print, context);
    }
    if (block.freed_at) {
        os_memory_line_add(&line, "  Freed by %p", block.freed_at);
        os_memory_line_print(&line, print, context);
    }
    return true;
}

void os_memory_report_unless_handled(void)
{
    uintptr_t state = os_memory_port_enter();
    os_memory_error_handler_t *handler = os_memory_set_error_handler(NULL);
    if (os_memory_set_error_handler(handler) == handler) /* It is the first, which only traps. */
        os_memory_explain_errors(os_memory_print_on_standard_error, NULL);
    leave_section(state);
}
