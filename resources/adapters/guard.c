/*
 * The guard. Its note ends in the front canary.
 *
 *     | header | note ... canary | block ... | canary |
 *
 * Held blocks form the quarantine, a queue that is linked through their notes.
 */
#include <os/memory/guard.h>

#include "block_list.h"
#include "interface/text.h"

enum { NEW = 0xCD, FREED = 0xDD, CANARY = 0xFD, CANARY_BYTES = 2 * sizeof(void *) };

typedef struct MAY_ALIAS {
    const void *allocated_at, *freed_at;
    union {
        size_t alignment; /* while it is live: of the request, or 0 once it has been reallocated */
        void *younger;    /* while it is held: the next block in the quarantine */
    };
    uint8_t canary[CANARY_BYTES];
} guard_note_t;

typedef struct {
    block_list_t list;
    void *oldest, *youngest;
    size_t held_blocks, most_blocks, most_bytes;
    os_memory_guard_report_t report;
} guard_t;

static uint8_t *block_after_note(const guard_note_t *note)
{
    return (uint8_t *)(note + 1);
}

static header_t *header_of(const guard_note_t *note)
{
    return retreat(note + 1, HEADER_BYTES_FOR(sizeof *note));
}

static size_t bytes_of(const guard_note_t *note)
{
    return block_bytes_of(header_of(note));
}

static bool is_held(const guard_note_t *note)
{
    return header_of(note)->size & IS_HELD;
}

/* The note of a block, live or held; or NULL. */
static guard_note_t *find_note(guard_t *guard, const void *block)
{
    return os_memory_list_find(&guard->list, block) ? (guard_note_t *)block - 1 : NULL;
}

static os_memory_error_t note_finding(guard_t *guard, const guard_note_t *note,
                                      os_memory_error_t error, ptrdiff_t detail)
{
    guard->report = (os_memory_guard_report_t){
        error,          block_after_note(note),  bytes_of(note), detail, note->allocated_at,
        note->freed_at, guard->list.adapter.site};
    return error;
}

/* Looks for the damaged byte that is nearest to the block's start, and notes it. */
static os_memory_error_t find_damage(guard_t *guard, const guard_note_t *note)
{
    const uint8_t *block = block_after_note(note);
    size_t bytes = bytes_of(note);
    size_t end = bytes + CANARY_BYTES;
    for (size_t at = is_held(note) ? 0 : bytes; at < end; at++)
        if (block[at] != (at < bytes ? FREED : CANARY))
            return note_finding(guard, note,
                                at < bytes ? OS_MEMORY_ERROR_WRITE_AFTER_FREE
                                           : OS_MEMORY_ERROR_OVERRUN,
                                (ptrdiff_t)at);
    for (ptrdiff_t at = CANARY_BYTES; at--;)
        if (note->canary[at] != CANARY)
            return note_finding(guard, note, OS_MEMORY_ERROR_UNDERRUN, at - CANARY_BYTES);
    return OS_MEMORY_ERROR_NONE;
}

/* Lets the oldest block out of the quarantine. Damage to it is reported, but does not keep it. */
static void release_oldest(guard_t *guard)
{
    guard_note_t *note = find_note(guard, guard->oldest);
    if (!note || !is_held(note) ||
        !os_memory_list_is_linked(&guard->list, link_of(&guard->list, header_of(note)))) {
        os_memory_report(&guard->list.adapter.memory, OS_MEMORY_ERROR_BAD_POINTER, guard->oldest);
        guard->held_blocks = 0;
        return;
    }
    os_memory_error_t error = find_damage(guard, note);
    if (error)
        os_memory_report(&guard->list.adapter.memory, error, guard->oldest);
    guard->oldest = note->younger;
    guard->held_blocks--;
    os_memory_list_release(&guard->list, header_of(note));
}

static bool trim_quarantine(guard_t *guard, size_t blocks, size_t bytes)
{
    size_t held_blocks = guard->held_blocks;
    while (guard->held_blocks && (guard->held_blocks > blocks || guard->list.held_bytes > bytes))
        release_oldest(guard);
    return guard->held_blocks < held_blocks;
}

/* Fills the block from an offset on, and the canary behind it. */
static void fill_from(guard_note_t *note, size_t offset)
{
    size_t bytes = bytes_of(note);
    fill_bytes(block_after_note(note) + smaller(offset, bytes), NEW,
               bytes - smaller(offset, bytes));
    fill_bytes(block_after_note(note) + bytes, CANARY, CANARY_BYTES);
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    guard_t *guard = (guard_t *)memory;
    header_t *header = os_memory_list_allocate(&guard->list, bytes, alignment);
    if (!header && !(memory->pending & FAILED_AS_PLANNED) && trim_quarantine(guard, 0, 0))
        header = os_memory_list_allocate(&guard->list, bytes, alignment);
    if (!header)
        return NULL;
    guard_note_t *note = (guard_note_t *)block_after_header(&guard->list, header) - 1;
    note->allocated_at = guard->list.adapter.site;
    note->freed_at = NULL;
    note->alignment = alignment;
    fill_bytes(note->canary, CANARY, sizeof note->canary);
    fill_from(note, 0);
    return block_after_note(note);
}

/* The note of a block that is live, sound and as its caller says; or NULL, after reporting it. */
static guard_note_t *verify(guard_t *guard, const void *block, size_t bytes, size_t alignment)
{
    guard_note_t *note = find_note(guard, block);
    os_memory_error_t error;
    if (!note) {
        guard->report.error = OS_MEMORY_ERROR_NONE;
        os_memory_list_verify(&guard->list, block);
        return NULL;
    }
    if (is_held(note))
        error = note_finding(guard, note, OS_MEMORY_ERROR_DOUBLE_FREE, 0);
    else if (!(error = find_damage(guard, note)) && bytes && bytes != bytes_of(note))
        error = note_finding(guard, note, OS_MEMORY_ERROR_WRONG_SIZE, (ptrdiff_t)bytes);
    else if (!error && alignment && note->alignment && alignment != note->alignment)
        error = note_finding(guard, note, OS_MEMORY_ERROR_WRONG_ALIGNMENT, (ptrdiff_t)alignment);
    if (error)
        os_memory_report(&guard->list.adapter.memory, error, block);
    return error || !os_memory_list_verify(&guard->list, block) ? NULL : note;
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    guard_t *guard = (guard_t *)memory;
    guard_note_t *note = verify(guard, block, bytes, alignment);
    if (!note)
        return;
    fill_bytes(block, FREED, bytes_of(note));
    note->freed_at = guard->list.adapter.site;
    note->younger = NULL;
    os_memory_list_hold(&guard->list, header_of(note));
    if (guard->held_blocks++)
        ((guard_note_t *)guard->youngest)[-1].younger = block;
    else
        guard->oldest = block;
    guard->youngest = block;
    trim_quarantine(guard, guard->most_blocks, guard->most_bytes);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    guard_t *guard = (guard_t *)memory;
    guard_note_t *note = verify(guard, block, old_bytes == SIZE_MAX ? 0 : old_bytes, 0);
    if (!note)
        return 0;
    old_bytes = bytes_of(note);
    note->alignment = 0;
    new_bytes = os_memory_list_resize_block(&guard->list, header_of(note), new_bytes);
    fill_from(note, old_bytes);
    return new_bytes;
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    guard_t *guard = (guard_t *)memory;
    return !find_damage(guard, (const guard_note_t *)chunk->block - 1);
}

static bool check(os_memory_t *memory, size_t held_blocks)
{
    guard_t *guard = (guard_t *)memory;
    const void *block = guard->oldest;
    const void *last = guard->youngest;
    size_t held_bytes = 0;
    for (size_t i = 0; i < held_blocks; i++) {
        const guard_note_t *note = find_note(guard, block);
        if (!note || !is_held(note))
            return false;
        held_bytes += chunk_bytes_of(header_of(note));
        last = block;
        block = note->younger;
    }
    return held_blocks == guard->held_blocks && held_bytes == guard->list.held_bytes &&
           last == guard->youngest;
}

static size_t largest_free(os_memory_t *memory)
{
    trim_quarantine((guard_t *)memory, 0, 0);
    return os_memory_list_largest_free(memory);
}

static bool coalesce(os_memory_t *memory)
{
    bool has_grown = os_memory_adapter_coalesce(memory);
    if (!((guard_t *)memory)->held_blocks)
        return has_grown;
    size_t largest = os_memory_list_largest_free(memory);
    return largest_free(memory) > largest || has_grown;
}

static void reset(os_memory_t *memory)
{
    os_memory_list_reset(memory);
    ((guard_t *)memory)->held_blocks = 0;
}

static const adapter_slots_t slots = {.get_counters = os_memory_list_get_counters,
                                      .sort = os_memory_list_sort};

static const os_memory_vtable_t vtable = {
    LIST_SLOTS,
    .allocate = allocate,
    .deallocate = deallocate,
    .resize = resize,
    .largest_free = largest_free,
    .check = check,
    .check_chunk = check_chunk,
    .reset = reset,
    .coalesce = coalesce,
    .destroy = os_memory_list_destroy,
    .kind = "guard",
    .traits = LIST_TRAITS,
    .adapter = &slots,
};

os_memory_t *os_memory_guard_create(os_memory_t *upstream)
{
    guard_t *guard =
        os_memory_list_create(upstream, &vtable, sizeof *guard, sizeof(guard_note_t), CANARY_BYTES);
    if (guard) {
        guard->most_blocks = 64;
        guard->most_bytes = 65536;
    }
    return (os_memory_t *)guard;
}

bool os_memory_guard_set_quarantine(os_memory_t *memory, size_t blocks, size_t bytes)
{
    hold_t hold;
    guard_t *guard = os_memory_list_enter(&hold, memory, &vtable);
    if (!guard)
        return false;
    trim_quarantine(guard, guard->most_blocks = blocks, guard->most_bytes = bytes);
    os_memory_leave(&hold);
    return true;
}

bool os_memory_guard_get_report(os_memory_t *memory, os_memory_guard_report_t *report)
{
    hold_t hold;
    guard_t *guard = os_memory_list_enter(&hold, memory, &vtable);
    if (!guard)
        return false;
    *report = guard->report;
    os_memory_leave(&hold);
    return report->error;
}

bool os_memory_guard_print_report(os_memory_t *memory, os_memory_print_t *print, void *context)
{
    os_memory_guard_report_t report;
    line_t line = {0};
    if (!os_memory_guard_get_report(memory, &report))
        return false;
    os_memory_line_add(&line, "%s: the block at %p of %zu bytes",
                       os_memory_describe_error(report.error), report.block, report.bytes);
    if (report.error >= OS_MEMORY_ERROR_WRONG_SIZE)
        os_memory_line_add(&line, " was given as %zu", (size_t)report.detail);
    else if (report.error != OS_MEMORY_ERROR_DOUBLE_FREE)
        os_memory_line_add(&line, " was written at offset %td", report.detail);
    os_memory_line_print(&line, print, context);
    os_memory_line_add(&line, "  allocated at %p", report.allocated_at);
    if (report.freed_at)
        os_memory_line_add(&line, ", freed at %p", report.freed_at);
    if (report.found_at)
        os_memory_line_add(&line, ", found at %p", report.found_at);
    os_memory_line_print(&line, print, context);
    return true;
}
