/*
 * The recorder. Its blocks are upstream's, just as they were asked for, so that it changes no
 * result.
 *
 * Each has a note elsewhere, in a search tree. A note keeps its slot, the number by which a trace
 * names the block, when it is used again: so slots mostly stay small. A few notes are kept in
 * reserve, so that a request can have upstream's last bytes.
 */
#include "recorder.h"

#include "block_tree.h"
#include "interface/call.h"
#include "interface/statistics.h"
#include "pass_through.h"
#include "stray.h"

enum { USUAL_RECORDS = 64, FIRST_NOTES = 16, RESERVED_NOTES = 8, MOST_SPARES = 32 };

/* The slot of a note that has had none yet. */
#define NO_SLOT UINT32_MAX

typedef struct MAY_ALIAS {
    record_t record; /* of a spare note: below[0] is the next, and base its last block */
    uint32_t slot;
    uint16_t overhead_bytes; /* what the block counts for beyond its size */
    uint8_t alignment_bits;
    bool is_in_state : 1, is_in_upstream : 1; /* or else in the memory of the options */
    bool has_moved : 1; /* The block's deallocation is part of a reallocation that is recorded. */
} recorder_note_t;

typedef struct {
    os_memory_adapter_t adapter;
    trace_buffer_t buffer;
    block_tree_t tree;
    recorder_note_t *spares;
    uint32_t spare_count, slots;
    recorder_note_t first_notes[FIRST_NOTES];
    entry_t ring[];
} recorder_t;

static size_t counted_bytes(const recorder_note_t *note)
{
    return note->record.bytes + note->overhead_bytes;
}

static void add_spare(recorder_t *recorder, recorder_note_t *note)
{
    note->record.below[0] = (record_t *)recorder->spares;
    os_memory_tree_resize(&note->record, 0); /* for its checksum */
    recorder->spares = note;
    recorder->spare_count++;
}

/* NULL if there is none. If an overrun has reached the note, it and those after it are given up. */
static recorder_note_t *take_spare(recorder_t *recorder)
{
    recorder_note_t *note = recorder->spares;
    if (note && !os_memory_tree_is_intact(&note->record))
        note = NULL;
    recorder->spares = note ? (recorder_note_t *)note->record.below[0] : NULL;
    recorder->spare_count = note ? recorder->spare_count - 1 : 0;
    return note;
}

static os_memory_t *home_of(const recorder_t *recorder, bool is_in_upstream)
{
    return is_in_upstream ? recorder->adapter.upstream : recorder->buffer.options.memory;
}

/* Adds a note to the reserve, if that is short. It is no part of the application's call. */
static void top_up(recorder_t *recorder)
{
    if (recorder->spare_count >= RESERVED_NOTES)
        return;
    paused_call_t call = pause_call(&recorder->adapter);
    recorder->adapter.site = OWN_SITE;
    recorder->adapter.memory.pending = IN_A_CALL;
    ptrdiff_t charged_bytes = recorder->adapter.charged_bytes;
    recorder_note_t *note = NULL;
    for (int is_in_upstream = 0; is_in_upstream < 2 && !note; is_in_upstream++) {
        os_memory_t *memory = home_of(recorder, is_in_upstream);
        if (memory &&
            (note = os_memory_upstream_allocate(&recorder->adapter, memory, sizeof *note, 0))) {
            *note = (recorder_note_t){.slot = NO_SLOT, .is_in_upstream = is_in_upstream};
            add_spare(recorder, note);
        }
    }
    recorder->adapter.charged_bytes = charged_bytes;
    resume_call(&recorder->adapter, call);
}

/* Gives upstream the spare notes that the reserve does not need. False if there were none. */
static bool trim_spares(recorder_t *recorder)
{
    recorder_note_t *kept[FIRST_NOTES + RESERVED_NOTES];
    size_t count = 0;
    size_t spare_count = recorder->spare_count;
    if (recorder->buffer.options.memory || spare_count <= RESERVED_NOTES)
        return false;
    for (recorder_note_t *note; (note = take_spare(recorder));)
        if (note->is_in_state || count + recorder->spare_count < RESERVED_NOTES)
            kept[count++] = note;
        else
            os_memory_upstream_deallocate(&recorder->adapter, recorder->adapter.upstream, note, 0,
                                          0);
    while (count)
        add_spare(recorder, kept[--count]);
    return recorder->spare_count < spare_count;
}

/* No block is live. Gives back the notes that were added, and starts the slots over. */
static void start_over(recorder_t *recorder)
{
    for (recorder_note_t *note; (note = take_spare(recorder));)
        if (!note->is_in_state)
            os_memory_upstream_deallocate(&recorder->adapter,
                                          home_of(recorder, note->is_in_upstream), note, 0, 0);
    recorder->tree = (block_tree_t){.is_detached = true};
    recorder->slots = 0;
    for (size_t i = 0; i < FIRST_NOTES; i++) {
        recorder->first_notes[i].slot = NO_SLOT;
        recorder->first_notes[i].is_in_state = true;
        add_spare(recorder, &recorder->first_notes[i]);
    }
}

static recorder_note_t *find_note(recorder_t *recorder, const void *block)
{
    return (recorder_note_t *)os_memory_tree_find(&recorder->tree, block);
}

/* Sets and counts a block's size. It counted for chunk_bytes before the last call on upstream. */
static void set_size(recorder_t *recorder, recorder_note_t *note, size_t bytes, size_t chunk_bytes)
{
    os_memory_count_deallocated(&recorder->adapter.memory, 0, chunk_bytes);
    ptrdiff_t overhead = (ptrdiff_t)(chunk_bytes - bytes) + recorder->adapter.charged_bytes;
    note->overhead_bytes = overhead < 0 ? 0 : (uint16_t)smaller((size_t)overhead, UINT16_MAX);
    os_memory_tree_resize(&note->record, bytes);
    os_memory_count_allocated(&recorder->adapter.memory, 0, counted_bytes(note));
}

/*
 * A block that is deferred needs a word. An upstream with no owns slot may hide a heap that free()
 * asks too: a byte more makes the recorder's block the smaller, which is the one that is meant.
 */
static size_t request_for(const recorder_t *recorder, size_t bytes)
{
    return larger(add_sizes(bytes, !recorder->adapter.upstream->vtable->owns), sizeof(void *));
}

static void *allocate_upstream(recorder_t *recorder, size_t bytes, size_t alignment)
{
    os_memory_adapter_t *adapter = &recorder->adapter;
    void *block;
    do
        block = os_memory_upstream_allocate(adapter, adapter->upstream,
                                            request_for(recorder, bytes), alignment);
    while (!block && !(adapter->memory.pending & FAILED_AS_PLANNED) && trim_spares(recorder));
    return block;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    recorder_t *recorder = (recorder_t *)memory;
    os_memory_adapter_t *adapter = &recorder->adapter;
    if (!recorder->spares)
        top_up(recorder);
    recorder_note_t *note = take_spare(recorder);
    memory->allocated_chunks++; /* first, so that no call by a callback below starts over */
    void *block = note ? allocate_upstream(recorder, bytes, alignment) : NULL;
    if (!block) {
        memory->allocated_chunks--;
        if (note)
            add_spare(recorder, note);
        os_memory_trace_add(&recorder->buffer, FAILURE, 0, bytes, alignment);
        return NULL;
    }
    recorder_note_t *old = adapter->moving ? find_note(recorder, adapter->moving) : NULL;
    if (old) {
        uint32_t slot = old->slot;
        old->slot = note->slot;
        old->has_moved = true;
        note->slot = slot;
    } else if (note->slot == NO_SLOT) {
        note->slot = recorder->slots++;
    }
    note->has_moved = false;
    note->alignment_bits = (uint8_t)highest_bit(alignment);
    note->record = (record_t){.base = block};
    set_size(recorder, note, bytes, 0);
    os_memory_tree_insert(&recorder->tree, &note->record);
    os_memory_trace_add(&recorder->buffer, old ? REALLOCATE : ALLOCATE, note->slot, bytes,
                        alignment);
    top_up(recorder);
    return block;
}

/* For an upstream that cannot show its free memory. */
static bool was_freed_lately(const recorder_t *recorder, const void *block)
{
    const record_t *spare = (const record_t *)recorder->spares;
    while (spare && os_memory_tree_is_intact(spare) && spare->base != block)
        spare = spare->below[0];
    return spare && spare->base == block;
}

static os_memory_error_t judge_stray(recorder_t *recorder, const void *address)
{
    os_memory_t *memory = &recorder->adapter.memory;
    if (recorder->tree.damaged || os_memory_tree_covers(&recorder->tree, address))
        return OS_MEMORY_ERROR_BAD_POINTER;
    bool is_in_free_memory = os_memory_pass_find_extent(memory, address, &(extent_t){0}) &&
                             !os_memory_usable_size_for(memory, upstream_of(memory), address) &&
                             os_memory_is_free_below(memory, address);
    return is_in_free_memory || was_freed_lately(recorder, address)
               ? OS_MEMORY_ERROR_DOUBLE_FREE
               : OS_MEMORY_ERROR_FOREIGN_POINTER;
}

/* The note of a live block; or NULL, after reporting it. */
static recorder_note_t *verify(recorder_t *recorder, const void *block)
{
    recorder_note_t *note = find_note(recorder, block);
    if (!note)
        os_memory_report(&recorder->adapter.memory, judge_stray(recorder, block), block);
    return note;
}

/* False if upstream has found misuse, and keeps the block. */
static bool release(recorder_t *recorder, recorder_note_t *note)
{
    os_memory_adapter_t *adapter = &recorder->adapter;
    os_memory_upstream_deallocate(adapter, adapter->upstream, note->record.base,
                                  request_for(recorder, note->record.bytes),
                                  bit(note->alignment_bits));
    if (adapter->memory.pending & ERROR_BITS &&
        adapter->memory.pending_address == note->record.base)
        return false;
    os_memory_count_deallocated(&adapter->memory, 1, counted_bytes(note));
    return true;
}

static void drop_note(recorder_t *recorder, recorder_note_t *note)
{
    os_memory_tree_remove(&recorder->tree, &note->record);
    if (note->is_in_upstream && recorder->spare_count >= MOST_SPARES)
        os_memory_upstream_deallocate(&recorder->adapter, recorder->adapter.upstream, note, 0, 0);
    else
        add_spare(recorder, note);
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    recorder_t *recorder = (recorder_t *)memory;
    recorder_note_t *note = verify(recorder, block);
    if (!note || !release(recorder, note))
        return;
    if (!note->has_moved)
        os_memory_trace_add(&recorder->buffer, DEALLOCATE, note->slot, 0, 0);
    drop_note(recorder, note);
    if (!memory->allocated_chunks)
        start_over(recorder);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    recorder_t *recorder = (recorder_t *)memory;
    os_memory_adapter_t *adapter = &recorder->adapter;
    recorder_note_t *note = verify(recorder, block);
    if (!note)
        return 0;
    old_bytes = note->record.bytes;
    size_t request = request_for(recorder, new_bytes = larger(new_bytes, 1));
    size_t usable = os_memory_upstream_resize(adapter, adapter->upstream, block,
                                              request_for(recorder, old_bytes), request);
    if (usable < request || request == SIZE_MAX)
        return usable ? old_bytes : 0;
    set_size(recorder, note, new_bytes, counted_bytes(note));
    os_memory_trace_add(&recorder->buffer, REALLOCATE, note->slot, new_bytes,
                        bit(note->alignment_bits));
    return new_bytes;
}

/* The resize that follows is what is recorded. */
static size_t grow_back(os_memory_t *memory, void *block, size_t alignment, size_t new_bytes)
{
    recorder_t *recorder = (recorder_t *)memory;
    recorder_note_t *note = find_note(recorder, block);
    size_t back_bytes = note ? os_memory_pass_grow_back(memory, block, alignment, new_bytes) : 0;
    if (back_bytes) {
        os_memory_tree_remove(&recorder->tree, &note->record);
        note->record = (record_t){.base = retreat(block, back_bytes), .bytes = note->record.bytes};
        set_size(recorder, note, new_bytes, counted_bytes(note));
        os_memory_tree_insert(&recorder->tree, &note->record);
    }
    return back_bytes;
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    const recorder_note_t *note = find_note((recorder_t *)memory, block);
    return note ? note->record.bytes : 0;
}

/* Upstream is asked, as that is how the free store learns that the two share addresses. */
static bool owns(os_memory_t *memory, const void *address)
{
    return (!upstream_of(memory)->vtable->owns || os_memory_pass_owns(memory, address)) &&
           os_memory_tree_covers(&((recorder_t *)memory)->tree, address);
}

static bool find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    return os_memory_pass_find_extent(memory, address, extent) || owns(memory, address);
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    block_tree_t *tree = &((recorder_t *)memory)->tree;
    for (record_t *at = os_memory_tree_from(tree, from); at; at = record_after(tree, at))
        if (!visitor(context, &(os_memory_chunk_t){at->base, at->bytes,
                                                   counted_bytes((recorder_note_t *)at), true}))
            break;
    return !tree->damaged;
}

static size_t largest_free(os_memory_t *memory)
{
    recorder_t *recorder = (recorder_t *)memory;
    if (!recorder->spares)
        top_up(recorder);
    trim_spares(recorder);
    size_t bytes = recorder->spares ? os_memory_largest_free_for(memory, upstream_of(memory)) : 0;
    return bytes < request_for(recorder, 1) ? 0 : bytes - (request_for(recorder, bytes) > bytes);
}

static bool coalesce(os_memory_t *memory)
{
    bool has_grown = os_memory_adapter_coalesce(memory);
    if (((recorder_t *)memory)->spare_count <= RESERVED_NOTES)
        return has_grown;
    size_t largest = os_memory_largest_free_for(memory, upstream_of(memory));
    return largest_free(memory) > largest || has_grown;
}

static void reset(os_memory_t *memory)
{
    recorder_t *recorder = (recorder_t *)memory;
    if (memory->allocated_chunks)
        os_memory_trace_add(&recorder->buffer, RESET, 0, 0, 0);
    for (record_t *at; (at = os_memory_tree_from(&recorder->tree, NULL));) {
        release(recorder, (recorder_note_t *)at);
        drop_note(recorder, (recorder_note_t *)at);
    }
    start_over(recorder);
}

static os_memory_statistics_t get_counters(os_memory_t *memory)
{
    return counters_with_share(memory, 0);
}

static void after_call(os_memory_t *top, os_memory_t *memory)
{
    trace_buffer_t *buffer = &((recorder_t *)memory)->buffer;
    if (buffer->options.flush_at)
        os_memory_trace_flush(top, buffer, buffer->options.flush_at);
}

static void destroy(os_memory_t *memory)
{
    recorder_t *recorder = (recorder_t *)memory;
    os_memory_t *home = recorder->buffer.options.memory;
    os_memory_reclaim(memory);
    os_memory_recorder_flush(memory);
    os_memory_reset(memory);
    memory->entry.mode = 0;
    os_memory_deallocate(home ? home : recorder->adapter.upstream, memory, 0, 0);
}

static const adapter_slots_t slots = {.get_counters = get_counters, .after_call = after_call};

static const os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate = deallocate,
    .resize = resize,
    .grow_back = grow_back,
    .usable_size = usable_size,
    .owns = owns,
    .find_extent = find_extent,
    .walk = walk,
    .largest_free = largest_free,
    .reset = reset,
    .coalesce = coalesce,
    .add_region = os_memory_adapter_add_region,
    .destroy = destroy,
    .kind = "recorder",
    .traits = CHECKS_POINTERS | KEEPS_ADDRESSES,
    .adapter = &slots,
};

void os_memory_recorder_flush(os_memory_t *top)
{
    recorder_t *recorder = first_of_kind(top, &vtable);
    if (recorder)
        os_memory_trace_flush(top, &recorder->buffer, 0);
}

trace_buffer_t *os_memory_recorder_get_buffer(os_memory_t *recorder)
{
    return &((recorder_t *)recorder)->buffer;
}

void os_memory_recorder_start_again(os_memory_t *recorder)
{
    block_tree_t *tree = &((recorder_t *)recorder)->tree;
    trace_buffer_t *buffer = os_memory_recorder_get_buffer(recorder);
    buffer->count = buffer->lost = 0;
    buffer->is_flushing = false;
    os_memory_trace_write_entry(buffer, &(entry_t){.event = START});
    for (record_t *at = os_memory_tree_from(tree, NULL); at; at = record_after(tree, at)) {
        const recorder_note_t *note = (recorder_note_t *)at;
        if (!note->has_moved)
            os_memory_trace_write_entry(buffer, &(entry_t){.event = ALLOCATE,
                                                           .slot = note->slot,
                                                           .bytes = at->bytes,
                                                           .alignment = bit(note->alignment_bits)});
    }
}

os_memory_t *os_memory_recorder_create(os_memory_t *upstream,
                                       const os_memory_recorder_options_t *options)
{
    if (!upstream || !options || !options->sink)
        return NULL;
    size_t records = options->records ? options->records : USUAL_RECORDS;
    recorder_t *recorder = os_memory_allocate_cleared(
        options->memory ? options->memory : upstream, 1,
        add_sizes(sizeof *recorder, multiply_sizes(records, sizeof(entry_t))), 0);
    if (!recorder)
        return NULL;
    os_memory_adapter_init(&recorder->adapter, &vtable, upstream);
    trace_buffer_t *buffer = &recorder->buffer;
    *buffer = (trace_buffer_t){.owner = &recorder->adapter, *options, .ring = recorder->ring};
    buffer->options.records = records;
    buffer->options.flush_at = smaller(options->flush_at, records);
    buffer->ring[buffer->count++] = (entry_t){.event = START};
    start_over(recorder);
    return &recorder->adapter.memory;
}
