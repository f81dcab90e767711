/* See layer.h. */
#include "layer.h"

#include "interface/watch.h"

static const layer_kind_t *kind_of(const layer_t *layer)
{
    return (const layer_kind_t *)adapter_slots_of(&layer->adapter.memory);
}

static uintptr_t seal_of_layer(const layer_t *layer)
{
    return layer->note_bytes * 3 + (uintptr_t)layer->ledger.root * 5;
}

static size_t front_bytes_of(const layer_t *layer, size_t alignment)
{
    return round_up(sizeof(record_t) + layer->note_bytes, alignment);
}

/* It is not rounded, so that a guard below sees the block's end. A deferred block needs a word. */
static size_t span_after(const layer_t *layer, size_t front_bytes, size_t bytes)
{
    return add_sizes(front_bytes,
                     larger(add_sizes(bytes, kind_of(layer)->back_bytes), sizeof(void *)));
}

static size_t front_bytes_before(const layer_t *layer, const note_t *note)
{
    return distance(record_before(note)->base, block_of_note(layer, note));
}

size_t os_memory_layer_span_for(const layer_t *layer, size_t bytes, size_t alignment)
{
    return span_after(layer, front_bytes_of(layer, alignment), bytes);
}

size_t os_memory_layer_span_of(const layer_t *layer, const note_t *note)
{
    return span_after(layer, front_bytes_before(layer, note), bytes_of_note(layer, note));
}

size_t os_memory_layer_largest_in(const layer_t *layer, size_t span_bytes)
{
    size_t around = front_bytes_of(layer, GRANULE) + kind_of(layer)->back_bytes;
    return span_bytes < os_memory_layer_span_for(layer, 1, GRANULE) ? 0 : span_bytes - around;
}

void *os_memory_layer_create(os_memory_t *upstream, const os_memory_vtable_t *vtable,
                             size_t state_bytes, size_t note_bytes)
{
    layer_t *layer = upstream ? os_memory_allocate(upstream, state_bytes, 0) : NULL;
    if (layer) {
        fill_bytes(layer, 0, state_bytes);
        os_memory_adapter_init(&layer->adapter, vtable, upstream);
        layer->note_bytes = note_bytes;
        layer->seal = seal_of_layer(layer);
    }
    return layer;
}

void os_memory_layer_destroy(os_memory_t *memory)
{
    os_memory_reset(memory);
    memory->seal = 0;
    os_memory_deallocate(upstream_of(memory), memory, 0, 0);
}

void *os_memory_layer_find_kind(os_memory_t *top, const os_memory_vtable_t *vtable)
{
    while (top && top->calls != (const calls_t *)vtable)
        top = upstream_of(top);
    return top;
}

void *os_memory_layer_enter(os_memory_t *top, const os_memory_vtable_t *vtable, hold_t *hold)
{
    os_memory_t *memory = os_memory_layer_find_kind(top, vtable);
    return memory && os_memory_gate_enter_from(top, memory, hold) ? memory : NULL;
}

/* What a block counts for, if it counted for chunk_bytes before the last call on upstream. */
static size_t charge_for(const layer_t *layer, size_t chunk_bytes, size_t span)
{
    ptrdiff_t charged = (ptrdiff_t)chunk_bytes + layer->adapter.upstream_change;
    return kind_of(layer)->counts_spans || charged < (ptrdiff_t)span ? span : (size_t)charged;
}

/* Tells upstream which of its blocks is moving, which is the base of ours. */
static void *allocate_upstream(layer_t *layer, size_t span, size_t alignment)
{
    adapter_t *adapter = &layer->adapter;
    const void *moving = adapter->call.moving;
    const note_t *old = moving ? os_memory_layer_find(layer, moving) : NULL;
    adapter->call.moving = old ? record_before(old)->base : NULL;
    void *base = os_memory_upstream_allocate(&adapter->memory, adapter->upstream, span, alignment);
    adapter->call.moving = moving;
    return base;
}

void *os_memory_layer_allocate(layer_t *layer, size_t bytes, size_t alignment)
{
    size_t span = os_memory_layer_span_for(layer, bytes, alignment);
    void *base = allocate_upstream(layer, span, alignment);
    if (!base)
        return NULL;
    note_t *note = advance(base, front_bytes_of(layer, alignment) - layer->note_bytes);
    *note = (note_t){charge_for(layer, 0, span), (uint8_t)lowest_bit(alignment), false};
    os_memory_ledger_insert(&layer->ledger,
                            os_memory_ledger_write(note, base, layer->note_bytes + bytes));
    layer->seal = seal_of_layer(layer);
    os_memory_count_allocated(&layer->adapter.memory, 1, note->chunk_bytes);
    return note;
}

UNWATCHED void *os_memory_layer_find(layer_t *layer, const void *block)
{
    void *note = (void *)((uintptr_t)block - layer->note_bytes);
    if (os_memory_ledger_find(&layer->ledger, note))
        return note;
    /* An overrun into another record has cut the ledger, but its own block is the culprit. */
    if (!layer->ledger.damaged || (uintptr_t)block % GRANULE ||
        !os_memory_owns(layer->adapter.upstream, block) ||
        !os_memory_owns(layer->adapter.upstream, record_before(note)))
        return NULL;
    return os_memory_ledger_is_sealed(record_before(note)) ? note : NULL;
}

void *os_memory_layer_verify(layer_t *layer, const void *block)
{
    note_t *note = os_memory_layer_find(layer, block);
    if (note && !note->is_held)
        return note;
    bool is_ours = layer->ledger.damaged || os_memory_ledger_covers(&layer->ledger, block);
    os_memory_report(&layer->adapter.memory,
                     note      ? OS_MEMORY_ERROR_DOUBLE_FREE
                     : is_ours ? OS_MEMORY_ERROR_BAD_POINTER
                               : OS_MEMORY_ERROR_FOREIGN_POINTER,
                     block);
    return NULL;
}

void *os_memory_layer_next(layer_t *layer, const void *block)
{
    record_t *record = os_memory_ledger_from(&layer->ledger, block);
    if (record && (uintptr_t)block_of_note(layer, block_after(record)) <= (uintptr_t)block)
        record = record_after(&layer->ledger, record);
    return record ? block_after(record) : NULL;
}

void os_memory_layer_hold(layer_t *layer, note_t *note)
{
    os_memory_count_deallocated(&layer->adapter.memory, 1, note->chunk_bytes);
    layer->held_bytes += note->chunk_bytes;
    note->is_held = true;
}

void os_memory_layer_release(layer_t *layer, note_t *note)
{
    record_t *record = record_before(note);
    if (note->is_held)
        layer->held_bytes -= note->chunk_bytes;
    else
        os_memory_count_deallocated(&layer->adapter.memory, 1, note->chunk_bytes);
    os_memory_ledger_remove(&layer->ledger, record);
    layer->seal = seal_of_layer(layer);
    record->seal = 0;
    os_memory_upstream_deallocate(&layer->adapter.memory, layer->adapter.upstream, record->base,
                                  os_memory_layer_span_of(layer, note),
                                  bit(note->alignment_bits % WORD_BITS));
}

size_t os_memory_layer_resize_note(layer_t *layer, note_t *note, size_t new_bytes)
{
    os_memory_t *memory = &layer->adapter.memory;
    record_t *record = record_before(note);
    new_bytes = larger(new_bytes, 1);
    size_t span = span_after(layer, front_bytes_before(layer, note), new_bytes);
    if (span == SIZE_MAX ||
        os_memory_upstream_resize(memory, layer->adapter.upstream, record->base,
                                  os_memory_layer_span_of(layer, note), span) < span)
        return bytes_of_note(layer, note);
    os_memory_ledger_resize(record, layer->note_bytes + new_bytes);
    os_memory_count_deallocated(memory, 0, note->chunk_bytes);
    note->chunk_bytes = charge_for(layer, note->chunk_bytes, span);
    os_memory_count_allocated(memory, 0, note->chunk_bytes);
    return new_bytes;
}

void os_memory_layer_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    note_t *note = os_memory_layer_verify((layer_t *)memory, block);
    if (note)
        os_memory_layer_release((layer_t *)memory, note);
}

size_t os_memory_layer_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes;
    note_t *note = os_memory_layer_verify((layer_t *)memory, block);
    return note ? os_memory_layer_resize_note((layer_t *)memory, note, new_bytes) : 0;
}

size_t os_memory_layer_usable_size(os_memory_t *memory, const void *block)
{
    const note_t *note = os_memory_layer_find((layer_t *)memory, block);
    return note && !note->is_held ? bytes_of_note((layer_t *)memory, note) : 0;
}

bool os_memory_layer_owns(os_memory_t *memory, const void *address)
{
    layer_t *layer = (layer_t *)memory;
    return os_memory_ledger_covers(&layer->ledger, address) || os_memory_layer_find(layer, address);
}

size_t os_memory_layer_largest_free(os_memory_t *memory)
{
    return os_memory_layer_largest_in((layer_t *)memory,
                                      os_memory_get_largest_free(upstream_of(memory)));
}

bool os_memory_layer_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                          void *context)
{
    layer_t *layer = (layer_t *)memory;
    if (layer->seal != seal_of_layer(layer))
        return false;
    for (const note_t *note = os_memory_layer_next(layer, from ? retreat(from, 1) : NULL); note;
         note = os_memory_layer_next(layer, block_of_note(layer, note)))
        if (!visitor(context,
                     &(os_memory_chunk_t){block_of_note(layer, note), bytes_of_note(layer, note),
                                          note->chunk_bytes, !note->is_held}))
            break;
    return !layer->ledger.damaged;
}

bool os_memory_layer_can_resume(os_memory_t *memory, const void *block)
{
    const layer_t *layer = (layer_t *)memory;
    return layer->seal == seal_of_layer(layer) && os_memory_layer_find((layer_t *)memory, block);
}

void os_memory_layer_reset(os_memory_t *memory)
{
    layer_t *layer = (layer_t *)memory;
    layer->adapter.call = (call_t){0};
    for (note_t *note; (note = os_memory_layer_next(layer, NULL));)
        os_memory_layer_release(layer, note);
    layer->ledger = (ledger_t){0};
    layer->held_bytes = 0;
    layer->seal = seal_of_layer(layer);
}

/* Its total is what it has allocated and what it still could. */
os_memory_statistics_t os_memory_layer_get_counters(os_memory_t *memory)
{
    os_memory_statistics_t upstream = os_memory_get_counters(upstream_of(memory));
    os_memory_statistics_t counters = counters_of(memory);
    if (upstream.total_bytes) {
        counters.free_bytes = upstream.free_bytes + ((layer_t *)memory)->held_bytes;
        counters.total_bytes = counters.allocated_bytes + counters.free_bytes;
    }
    return counters;
}

typedef struct {
    os_memory_visitor_t *visitor;
    void *context;
    size_t bytes_left;
} free_walk_t;

static bool show_if_free(void *context, const os_memory_chunk_t *chunk)
{
    free_walk_t *walk = context;
    if (chunk->allocated)
        return true;
    size_t bytes = smaller(chunk->chunk_bytes, walk->bytes_left);
    walk->bytes_left -= bytes;
    if (!walk->visitor(
            walk->context,
            &(os_memory_chunk_t){chunk->block, smaller(chunk->block_bytes, bytes), bytes, false}))
        walk->bytes_left = 0;
    return walk->bytes_left;
}

/* Upstream's free chunks, as far as they are ours to use; then one of no address for the rest. */
bool os_memory_layer_walk_free(os_memory_t *memory, os_memory_visitor_t *visitor, void *context)
{
    size_t bytes = counters_under_lock(memory).free_bytes;
    free_walk_t walk = {visitor, context, bytes - smaller(bytes, ((layer_t *)memory)->held_bytes)};
    if (walk.bytes_left)
        os_memory_walk(upstream_of(memory), show_if_free, &walk);
    if (walk.bytes_left)
        visitor(context, &(os_memory_chunk_t){NULL, 0, walk.bytes_left, false});
    return true;
}
