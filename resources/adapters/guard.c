/* The guard's calls. guard_damage.h has its layout. */
#include <os/memory/guard.h>

#include "guard_damage.h"
#include "interface/text.h"
#include "interface/walk.h"

static const guard_back_t canaries = {WORD_OF(CANARY), {WORD_OF(CANARY)}};

/* Whether a block, live or held, is in the list with a size that can be trusted. */
HOT bool is_listed(block_list_t *list, const void *block)
{
    const header_t *header = header_before(block);
    header_t was;
    if (likely(is_linked_nearby(list, header, &was) && !(was.size & IS_LONG) &&
               is_near(list,
                       round_up(link_of(list, block) + block_bytes_of(header), sizeof was.next))))
        return true;
    return os_memory_list_find(list, block) &&
           os_memory_list_is_linked(list, link_of(list, header));
}

static void report_finding(guard_t *guard)
{
    os_memory_report(&guard->list.adapter.memory, guard->report.error, guard->report.block);
}

/* Reports a block that is not listed: as the victim of an overrun if it is one. */
ASIDE void report_unlisted(guard_t *guard, const void *block)
{
    const guard_note_t *note = note_before(block);
    os_memory_error_t error = os_memory_list_judge(&guard->list, block);
    if ((os_memory_list_find(&guard->list, block) && os_memory_guard_find_damage(guard, note)) ||
        (error != OS_MEMORY_ERROR_FOREIGN_POINTER && error != OS_MEMORY_ERROR_DOUBLE_FREE &&
         os_memory_guard_find_culprit(guard, header_before(block)))) {
        report_finding(guard);
    } else {
        guard->report.error = OS_MEMORY_ERROR_NONE;
        os_memory_report(&guard->list.adapter.memory, error ? error : OS_MEMORY_ERROR_BAD_POINTER,
                         block);
    }
}

/* Lets the oldest block out of the quarantine. Damage to it is reported, but does not keep it. */
static void release_oldest(guard_t *guard)
{
    os_memory_t *memory = &guard->list.adapter.memory;
    guard_note_t *note = note_before(guard->oldest);
    if (unlikely(!is_listed(&guard->list, guard->oldest) || !is_held(note))) {
        report_unlisted(guard, guard->oldest);
        guard->held_blocks = 0;
        return;
    }
    if (unlikely(os_memory_guard_find_damage(guard, note)))
        report_finding(guard);
    guard->oldest = note->younger;
    guard->held_blocks--;
    note->canary = 0; /* so that what is left in free memory is never blamed */
    os_memory_list_release(&guard->list, &note->header);
    if (unlikely((memory->pending & ERROR_BITS) == OS_MEMORY_ERROR_BAD_POINTER) &&
        os_memory_guard_find_culprit(guard, (header_t *)note))
        report_finding(guard);
}

static bool trim_quarantine(guard_t *guard, size_t blocks, size_t bytes)
{
    size_t held_blocks = guard->held_blocks;
    while (guard->held_blocks && (guard->held_blocks > blocks || guard->list.held_bytes > bytes))
        release_oldest(guard);
    return guard->held_blocks < held_blocks;
}

/* Fills the block from an offset on, and the canaries behind it. Returns where those are. */
HOT uint8_t *fill_from(uint8_t *block, size_t offset, size_t bytes)
{
    fill_bytes(block + offset, NEW, bytes - offset);
    return copy_bytes(block + bytes, &canaries, sizeof canaries);
}

/*
 * The newest block often lies just before the free memory from which the next one is cut. If it has
 * run over into that, upstream would follow what was written there.
 */
ASIDE bool has_newest_damaged_upstream(guard_t *guard)
{
    const void *back = guard->newest_back;
    if (os_memory_check(guard->list.adapter.upstream) ||
        !os_memory_guard_find_culprit(guard, advance(back, sizeof canaries)))
        return false;
    report_finding(guard);
    return true;
}

ASIDE header_t *allocate_slowly(guard_t *guard, size_t bytes, size_t alignment)
{
    header_t *header = os_memory_list_allocate(&guard->list, bytes, alignment);
    if (!header && !(guard->list.adapter.memory.pending & FAILED_AS_PLANNED) &&
        trim_quarantine(guard, 0, 0))
        header = os_memory_list_allocate(&guard->list, bytes, alignment);
    return header;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    guard_t *guard = (guard_t *)memory;
    if (unlikely(guard->newest_back &&
                 read_back(guard->newest_back).outer_canary != WORD_OF(CANARY)) &&
        has_newest_damaged_upstream(guard))
        return NULL;
    guard_note_t *note = (guard_note_t *)allocate_shortly(&guard->list, bytes, alignment,
                                                          sizeof *note, sizeof canaries, false);
    if (unlikely(!note) && !(note = (guard_note_t *)allocate_slowly(guard, bytes, alignment)))
        return NULL;
    note->allocated_at = guard->list.adapter.site;
    note->outer_canary = note->canary = WORD_OF(CANARY);
    guard->newest_back = fill_from(block_after_note(note), 0, bytes);
    return block_after_note(note);
}

/* The note of a block that is live, sound and as its caller says; or NULL, after reporting it. */
HOT guard_note_t *verify(guard_t *guard, const void *block, size_t bytes, size_t alignment)
{
    guard_note_t *note = note_before(block);
    if (unlikely(!is_listed(&guard->list, block))) {
        report_unlisted(guard, block);
        return NULL;
    }
    os_memory_error_t error;
    if (unlikely(is_held(note)))
        error = os_memory_guard_note(guard, note, OS_MEMORY_ERROR_DOUBLE_FREE, 0);
    else if (!(error = os_memory_guard_find_damage(guard, note)) && bytes &&
             bytes != block_bytes_of(&note->header))
        error = os_memory_guard_note(guard, note, OS_MEMORY_ERROR_WRONG_SIZE, (ptrdiff_t)bytes);
    else if (!error && alignment && alignment != alignment_of(&note->header) &&
             note->outer_canary != RESIZED)
        error = os_memory_guard_note(guard, note, OS_MEMORY_ERROR_WRONG_ALIGNMENT,
                                     (ptrdiff_t)alignment);
    if (unlikely(error)) {
        report_finding(guard);
        return NULL;
    }
    if (guard->newest_back == advance(block, block_bytes_of(&note->header)))
        guard->newest_back = NULL;
    return note;
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    guard_t *guard = (guard_t *)memory;
    guard_note_t *note = verify(guard, block, bytes, alignment);
    if (!note)
        return;
    bytes = block_bytes_of(&note->header);
    copy_bytes(advance(block, bytes + offsetof(guard_back_t, freed_at)), &guard->list.adapter.site,
               sizeof(void *));
    fill_bytes(block, FREED, bytes);
    note->younger = NULL;
    hold_back(&guard->list, &note->header);
    if (guard->held_blocks++)
        note_before(guard->youngest)->younger = block;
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
    old_bytes = block_bytes_of(&note->header);
    note->outer_canary = RESIZED;
    new_bytes = os_memory_list_resize_block(&guard->list, &note->header, new_bytes);
    if (new_bytes)
        fill_from(block, smaller(old_bytes, new_bytes), new_bytes);
    return new_bytes;
}

typedef struct {
    relay_t relay;
    const header_t *last;
} guard_walk_t;

static bool note_last(void *context, const os_memory_chunk_t *chunk)
{
    guard_walk_t *chunks = context;
    chunks->last = &note_before(chunk->block)->header;
    return relay_chunk(&chunks->relay, chunk);
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    guard_t *guard = (guard_t *)memory;
    guard_walk_t chunks = {{visitor, context, true}, &guard->list.head};
    bool is_sound = os_memory_list_walk(memory, from, note_last, &chunks);
    if (!is_sound)
        os_memory_guard_find_culprit(guard, chunks.last);
    return is_sound;
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    return !os_memory_guard_find_damage((guard_t *)memory, note_before(chunk->block));
}

static bool check(os_memory_t *memory, size_t held_blocks)
{
    guard_t *guard = (guard_t *)memory;
    const void *block = guard->oldest;
    const void *last = guard->youngest;
    size_t held_bytes = 0;
    for (size_t i = 0; i < held_blocks; i++) {
        const guard_note_t *note = note_before(block);
        if (!os_memory_list_find(&guard->list, block) || !is_held(note))
            return false;
        held_bytes += chunk_bytes_of(&note->header);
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
    ((guard_t *)memory)->newest_back = NULL;
}

static const adapter_slots_t slots = {.get_counters = os_memory_list_get_counters,
                                      .sort = os_memory_list_sort};

static const os_memory_vtable_t vtable = {
    LIST_SLOTS,
    .allocate = allocate,
    .deallocate = deallocate,
    .resize = resize,
    .walk = walk,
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
    guard_t *guard = os_memory_list_create(
        upstream, &vtable, sizeof *guard, sizeof(guard_note_t) - sizeof(header_t), sizeof canaries);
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

static bool get_report(os_memory_t *memory, os_memory_guard_report_t *report, bool *doubts_site)
{
    hold_t hold;
    guard_t *guard = os_memory_list_enter(&hold, memory, &vtable);
    if (!guard)
        return false;
    *report = guard->report;
    *doubts_site = guard->doubts_site;
    os_memory_leave(&hold);
    return report->error;
}

bool os_memory_guard_get_report(os_memory_t *memory, os_memory_guard_report_t *report)
{
    bool doubts_site;
    return get_report(memory, report, &doubts_site);
}

bool os_memory_guard_print_report(os_memory_t *memory, os_memory_print_t *print, void *context)
{
    os_memory_guard_report_t report;
    line_t line = {0};
    bool doubts_site;
    if (!get_report(memory, &report, &doubts_site))
        return false;
    os_memory_line_add(&line, "%s: the block at %p of %zu bytes",
                       os_memory_describe_error(report.error), report.block, report.bytes);
    if (report.error >= OS_MEMORY_ERROR_WRONG_SIZE)
        os_memory_line_add(&line, " was given as %zu", (size_t)report.detail);
    else if (report.error != OS_MEMORY_ERROR_DOUBLE_FREE)
        os_memory_line_add(&line, " was written at offset %td", report.detail);
    os_memory_line_print(&line, print, context);
    os_memory_line_add(&line, "  allocated at %p", report.allocated_at);
    if (doubts_site)
        os_memory_line_add(&line, " (may be overwritten)");
    if (report.freed_at)
        os_memory_line_add(&line, ", freed at %p", report.freed_at);
    if (report.found_at)
        os_memory_line_add(&line, ", found at %p", report.found_at);
    os_memory_line_print(&line, print, context);
    return true;
}
