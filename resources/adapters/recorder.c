/*
 * Records calls in a ring, and writes them out in the format of doc/traces.md.
 *
 * A trace names each live block by a slot, and its readers want slots to stay small. So the slots
 * of freed blocks are kept on a stack, which has room for every slot that there has been.
 */
#include <os/memory/recorder.h>

#include "block_list.h"
#include "interface/call.h"
#include "interface/text.h"

enum { FORMAT_VERSION = 1, USUAL_RECORDS = 64, FIRST_SLOTS = 32 };

/* The slot of a block that has been reallocated, and whose deallocation is part of that. */
#define MOVED UINT32_MAX

typedef enum { NO_EVENT, START, ALLOCATE, REALLOCATE, DEALLOCATE, FAILURE, RESET } event_t;

typedef struct {
    size_t lost_before;
    event_t event;
    uint32_t slot;
    size_t bytes, alignment;
    const void *site;
} entry_t;

typedef struct MAY_ALIAS {
    header_t header;
    size_t slot;
} recorder_note_t;

typedef struct {
    block_list_t list;
    os_memory_recorder_options_t options;
    uint32_t *free_slots;
    uint32_t free_count, slots, slot_capacity;
    uint32_t first_slots[FIRST_SLOTS]; /* the stack, until it is outgrown */
    bool is_flushing;
    size_t first, count, lost;
    entry_t ring[];
} recorder_t;

static const os_memory_vtable_t vtable;

static void record(recorder_t *recorder, event_t event, size_t slot, size_t bytes, size_t alignment)
{
    if (recorder->options.flush_at && recorder->count + 1 >= recorder->options.flush_at)
        recorder->list.adapter.memory.pending |= AFTER_CALL;
    if (recorder->count == recorder->options.records) {
        recorder->lost++;
        return;
    }
    recorder->ring[(recorder->first + recorder->count++) % recorder->options.records] = (entry_t){
        recorder->lost, event, (uint32_t)slot, bytes, alignment, recorder->list.adapter.site};
    recorder->lost = 0;
}

static void move_stack(recorder_t *recorder, uint32_t *stack, uint32_t capacity)
{
    os_memory_adapter_t *adapter = &recorder->list.adapter;
    if (recorder->free_slots != recorder->first_slots)
        os_memory_upstream_deallocate(adapter, adapter->upstream, recorder->free_slots, 0, 0);
    recorder->free_slots = stack;
    recorder->slot_capacity = capacity;
}

/* No block is live. */
static void start_slots_over(recorder_t *recorder)
{
    move_stack(recorder, recorder->first_slots, FIRST_SLOTS);
    recorder->slots = recorder->free_count = 0;
}

/* Makes sure that one more block can have a slot. */
static bool reserve_slot(recorder_t *recorder)
{
    os_memory_adapter_t *adapter = &recorder->list.adapter;
    if (recorder->free_count || recorder->slots < recorder->slot_capacity)
        return true;
    const void *site = adapter->site;
    uint32_t capacity = recorder->slot_capacity + recorder->slot_capacity / 2;
    adapter->site = NULL;
    uint32_t *stack =
        os_memory_upstream_allocate(adapter, adapter->upstream, capacity * sizeof *stack, 0);
    if (stack)
        move_stack(recorder, stack, capacity);
    adapter->site = site;
    return stack;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    recorder_t *recorder = (recorder_t *)memory;
    const void *moving = recorder->list.adapter.moving;
    recorder_note_t *old =
        moving ? (recorder_note_t *)os_memory_list_find(&recorder->list, moving) : NULL;
    recorder_note_t *note =
        old || reserve_slot(recorder)
            ? (recorder_note_t *)os_memory_list_allocate(&recorder->list, bytes, alignment)
            : NULL;
    if (!note) {
        record(recorder, FAILURE, 0, bytes, alignment);
        return NULL;
    }
    note->slot = old                    ? old->slot
                 : recorder->free_count ? recorder->free_slots[--recorder->free_count]
                                        : recorder->slots++;
    if (old)
        old->slot = MOVED;
    record(recorder, old ? REALLOCATE : ALLOCATE, note->slot, bytes, alignment);
    return block_after_header(&recorder->list, &note->header);
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    recorder_t *recorder = (recorder_t *)memory;
    recorder_note_t *note = (recorder_note_t *)os_memory_list_verify(&recorder->list, block);
    if (!note)
        return;
    if (note->slot < recorder->slots && recorder->free_count < recorder->slots) {
        record(recorder, DEALLOCATE, note->slot, 0, 0);
        recorder->free_slots[recorder->free_count++] = (uint32_t)note->slot;
    }
    os_memory_list_release(&recorder->list, &note->header);
    if (!memory->allocated_chunks)
        start_slots_over(recorder);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes;
    recorder_t *recorder = (recorder_t *)memory;
    recorder_note_t *note = (recorder_note_t *)os_memory_list_verify(&recorder->list, block);
    size_t bytes =
        note ? os_memory_list_resize_block(&recorder->list, &note->header, new_bytes) : 0;
    if (note && bytes >= new_bytes)
        record(recorder, REALLOCATE, note->slot, bytes, alignment_of(&note->header));
    return bytes;
}

static void reset(os_memory_t *memory)
{
    recorder_t *recorder = (recorder_t *)memory;
    if (memory->allocated_chunks)
        record(recorder, RESET, 0, 0, 0);
    os_memory_list_reset(memory);
    start_slots_over(recorder);
}

static size_t largest_free(os_memory_t *memory)
{
    return reserve_slot((recorder_t *)memory) ? os_memory_list_largest_free(memory) : 0;
}

static void write_entry(const os_memory_recorder_options_t *options, const entry_t *entry)
{
    line_t line = {0};
    if (entry->lost_before)
        PRINT_LINE(options->sink, options->context, "# lost %zu", entry->lost_before);
    switch (entry->event) {
    case NO_EVENT:
        return;
    case START:
        os_memory_line_add(&line, "# os-memory trace %zu", (size_t)FORMAT_VERSION);
        break;
    case ALLOCATE:
    case REALLOCATE:
        os_memory_line_add(&line, "%s %zu %zu", entry->event == ALLOCATE ? "a" : "r",
                           (size_t)entry->slot, entry->bytes);
        break;
    case DEALLOCATE:
        os_memory_line_add(&line, "f %zu", (size_t)entry->slot);
        break;
    case FAILURE:
        os_memory_line_add(&line, "# failed %zu", entry->bytes);
        break;
    case RESET:
        os_memory_line_add(&line, "# reset");
        break;
    }
    if (entry->alignment > GRANULE)
        os_memory_line_add(&line, " align=%zu", entry->alignment);
    if (entry->bytes && entry->site)
        os_memory_line_add(&line, " at=0x%zx",
                           (size_t)((uintptr_t)entry->site - options->site_base));
    os_memory_line_print(&line, options->sink, options->context);
}

/* Writes no more than the ring holds, so that a flush ends however busy the others are. */
static void drain(os_memory_t *top, recorder_t *recorder)
{
    bool is_ours = false;
    for (size_t left = recorder->options.records + 2; left--;) {
        hold_t hold;
        entry_t entry = {0};
        if (!os_memory_enter_below(&hold, top, &recorder->list.adapter.memory))
            return;
        if (is_ours || !recorder->is_flushing) {
            is_ours = recorder->is_flushing = left && (recorder->count || recorder->lost);
            if (is_ours && recorder->count) {
                entry = recorder->ring[recorder->first];
                recorder->first = (recorder->first + 1) % recorder->options.records;
                recorder->count--;
            } else if (is_ours) {
                entry.lost_before = recorder->lost;
                recorder->lost = 0;
            }
        }
        os_memory_leave(&hold);
        if (!is_ours)
            return;
        write_entry(&recorder->options, &entry);
    }
}

/* Flushes if the ring holds so many records. */
static void flush_at(os_memory_t *top, recorder_t *recorder, size_t records)
{
    hold_t hold;
    if (!recorder || !os_memory_enter_below(&hold, top, &recorder->list.adapter.memory))
        return;
    bool is_due = recorder->count >= records;
    os_memory_leave(&hold);
    const os_memory_lock_t *lock = is_due ? recorder->options.sink_lock : NULL;
    uintptr_t state = lock ? lock->acquire(lock->context) : 0;
    if (!is_due || state == OS_MEMORY_LOCK_REFUSED)
        return;
    drain(top, recorder);
    if (lock)
        lock->release(lock->context, state);
}

void os_memory_recorder_flush(os_memory_t *recorder)
{
    flush_at(recorder, os_memory_list_find_kind(recorder, &vtable), 0);
}

static void after_call(os_memory_t *top, os_memory_t *memory)
{
    recorder_t *recorder = (recorder_t *)memory;
    if (recorder->options.flush_at)
        flush_at(top, recorder, recorder->options.flush_at);
}

static void destroy(os_memory_t *memory)
{
    os_memory_reclaim(memory);
    os_memory_recorder_flush(memory);
    os_memory_list_destroy(memory);
}

static const adapter_slots_t slots = {.get_counters = os_memory_list_get_counters,
                                      .sort = os_memory_list_sort,
                                      .after_call = after_call};

static const os_memory_vtable_t vtable = {
    LIST_SLOTS,
    .walk = os_memory_list_walk,
    .allocate = allocate,
    .deallocate = deallocate,
    .resize = resize,
    .largest_free = largest_free,
    .reset = reset,
    .coalesce = os_memory_adapter_coalesce,
    .destroy = destroy,
    .kind = "recorder",
    .traits = LIST_TRAITS,
    .adapter = &slots,
};

os_memory_t *os_memory_recorder_create(os_memory_t *upstream,
                                       const os_memory_recorder_options_t *options)
{
    if (!options || !options->sink)
        return NULL;
    size_t records = options->records ? options->records : USUAL_RECORDS;
    recorder_t *recorder = os_memory_list_create(
        upstream, &vtable, add_sizes(sizeof *recorder, multiply_sizes(records, sizeof(entry_t))),
        sizeof(recorder_note_t) - sizeof(header_t), 0);
    if (!recorder)
        return NULL;
    start_slots_over(recorder);
    recorder->options = *options;
    recorder->options.records = records;
    recorder->options.flush_at = smaller(options->flush_at, records);
    recorder->ring[recorder->count++] = (entry_t){.event = START};
    return &recorder->list.adapter.memory;
}
