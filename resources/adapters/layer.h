/*
 * What guard, tracker, limit and recorder share: a layer over one upstream, which keeps a note
 * before each block, and the notes in a ledger.
 *
 *     base -> | padding | record | note | block ... | back |
 *
 * To the ledger, the note and the block are one block.
 */
#ifndef OS_MEMORY_LAYER_H
#define OS_MEMORY_LAYER_H

#include "interface/gate.h"
#include "ledger.h"

/* What every adapter's note starts with. */
typedef struct MAY_ALIAS {
    size_t chunk_bytes;     /* what the block counts for: as a rule, what upstream charged for it */
    uint8_t alignment_bits; /* that upstream was asked for */
    uint8_t is_held;        /* freed, but not yet given back; no bool, as it may be overwritten */
} note_t;

/* What an adapter's vtable points to. */
typedef struct {
    adapter_slots_t slots;
    size_t back_bytes;
    bool counts_spans; /* A block counts for its span, which is known before upstream is asked. */
} layer_kind_t;

typedef struct {
    adapter_t adapter;
    ledger_t ledger;
    size_t note_bytes;
    size_t held_bytes;
    uintptr_t seal; /* a checksum of note_bytes and the ledger's root */
} layer_t;

static inline void *block_of_note(const layer_t *layer, const note_t *note)
{
    return advance(note, layer->note_bytes);
}

static inline size_t bytes_of_note(const layer_t *layer, const note_t *note)
{
    return record_before(note)->bytes - layer->note_bytes;
}

/* What was asked of upstream for a block. */
size_t os_memory_layer_span_of(const layer_t *layer, const note_t *note);

/* What would be; SIZE_MAX if that is too much. */
size_t os_memory_layer_span_for(const layer_t *layer, size_t bytes, size_t alignment);

/* The largest request whose span is at most this. */
size_t os_memory_layer_largest_in(const layer_t *layer, size_t span_bytes);

/* Takes state_bytes from upstream, all zeros but for the layer_t that they start with; or NULL. */
void *os_memory_layer_create(os_memory_t *upstream, const os_memory_vtable_t *vtable,
                             size_t state_bytes, size_t note_bytes);

/* The first adapter with this vtable down a stack, or NULL. */
void *os_memory_layer_find_kind(os_memory_t *top, const os_memory_vtable_t *vtable);

/* The same, with the lock that it is under taken. */
void *os_memory_layer_enter(os_memory_t *top, const os_memory_vtable_t *vtable, hold_t *hold);

/* The note of a new block, or NULL. The adapter's part of it is not yet written. */
void *os_memory_layer_allocate(layer_t *layer, size_t bytes, size_t alignment);

/* The note of a block, live or held; or NULL. */
void *os_memory_layer_find(layer_t *layer, const void *block);

/* The note of a live block; or NULL, after reporting it. */
void *os_memory_layer_verify(layer_t *layer, const void *block);

/* The note of the lowest block above another's, or of the lowest of all for NULL; or NULL. */
void *os_memory_layer_next(layer_t *layer, const void *block);

/* Counts a live block as free, but keeps it from upstream. */
void os_memory_layer_hold(layer_t *layer, note_t *note);

/* Gives a live or held block back upstream. */
void os_memory_layer_release(layer_t *layer, note_t *note);

/* Tries to resize a live block in place, and returns its size afterwards. */
size_t os_memory_layer_resize_note(layer_t *layer, note_t *note, size_t new_bytes);

/* Slots. */
void os_memory_layer_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment);
size_t os_memory_layer_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes);
size_t os_memory_layer_usable_size(os_memory_t *memory, const void *block);
bool os_memory_layer_owns(os_memory_t *memory, const void *address);
size_t os_memory_layer_largest_free(os_memory_t *memory);
bool os_memory_layer_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                          void *context);
bool os_memory_layer_can_resume(os_memory_t *memory, const void *block);
void os_memory_layer_reset(os_memory_t *memory);
void os_memory_layer_destroy(os_memory_t *memory);
os_memory_statistics_t os_memory_layer_get_counters(os_memory_t *memory);
bool os_memory_layer_walk_free(os_memory_t *memory, os_memory_visitor_t *visitor, void *context);

/* Those that no adapter does differently. */
#define LAYER_SLOTS                                                                                \
    .usable_size = os_memory_layer_usable_size, .owns = os_memory_layer_owns,                      \
    .walk = os_memory_layer_walk, .can_resume = os_memory_layer_can_resume,                        \
    .add_region = os_memory_adapter_add_region

#endif
