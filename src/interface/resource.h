/* The private side of os_memory_t: its mode, its vtable's private slots, and its checksum. */
#ifndef OS_MEMORY_RESOURCE_H
#define OS_MEMORY_RESOURCE_H

#include <os/memory/vtable.h>

#include "arithmetic.h"

/* A resource's mode: what a call needs besides the slot. A heap with no lock has none of these. */
#define WANTS_DETAILS ((uintptr_t)OS_MEMORY_WANTS_DETAILS)
#define ADAPTER ((uintptr_t)2)    /* It is an os_memory_adapter_t. */
#define LOCKED ((uintptr_t)4)     /* It has a lock, besides the section if it is under that. */
#define IN_SECTION ((uintptr_t)8) /* It is under the critical section, for good. */
#define MODE_BITS ((uintptr_t)15) /* The rest of the word is the checksum. */

/* What slots leave pending until the top of the stack has unlocked: an error, and these flags. */
#define ERROR_BITS ((uintptr_t)0x3F)
#define IN_A_CALL ((uintptr_t)0x40)      /* So that even a resource with no lock holds them back. */
#define ASK_HANDLER ((uintptr_t)0x80)    /* of the resource at pending_address, for memory */
#define RECLAIM_STORE ((uintptr_t)0x100) /* A request failed while malloc had deferred blocks. */
#define FAILED_AS_PLANNED ((uintptr_t)0x200) /* to test the application, so do not try again */
#define AFTER_CALL ((uintptr_t)0x400)        /* An adapter wants its after_call slot run. */

/* The traits in a vtable. */
enum {
    CHECKS_POINTERS = 1, /* Its slots are safe with any pointer, and know its blocks exactly. */
    FITS_BLOCKS = 2,     /* It is a general heap, whose blocks are as large as their requests. */
    TOUCHES_WORDS = 4,   /* It can live in memory that allows only 32-bit access. */
    HAS_ONE_SIZE = 8,    /* It cannot fragment. */
    PASSES_THROUGH = 16, /* Its blocks and its statistics are upstream's. */
    NOTES_SITES = 32, /* It needs the call site at each call. Only an adapter has a place for it; */
                      /* any other resource finds it in pending_address. */
    GROWS = 64,       /* It is the heap of growing_heap.h. */
    TRACKS = 128,     /* It is a tracker: see tracking.h. */
    TAKES_OFFSETS = 256,     /* It is an adapter that can align any byte of a block. */
    KEEPS_ADDRESSES = 512,   /* It is an adapter whose blocks start where upstream's do. */
    NEEDS_HEAP_ALONE = 1024, /* It would take any block of upstream's for one of its own. */
};

/* Memory that stays readable for as long as its resource lives. */
typedef struct os_memory_extent_s {
    const void *start;
    size_t bytes;
} extent_t;

/* Any of these may be NULL. */
typedef struct os_memory_adapter_slots_s {
    /* Its statistics that need no search. Its free bytes change without its knowing. */
    os_memory_statistics_t (*get_counters)(os_memory_t *memory);
    void (*reset_peak)(os_memory_t *memory);
    /* Puts its blocks in ascending order, for a whole walk. */
    void (*sort)(os_memory_t *memory);
    /* The rest run with no lock held. After a call on top that left AFTER_CALL pending: */
    void (*after_call)(os_memory_t *top, os_memory_t *memory);
    /* Whether a block may stay where it is, if resized to new_bytes: */
    bool (*can_keep)(os_memory_t *memory, const void *block, size_t new_bytes);
    /* Whether a block allows only 32-bit access: */
    bool (*is_words_only)(os_memory_t *memory, const void *block);
    /* Whether its largest_free slot would walk a resource under it: */
    bool (*walks_for_largest)(os_memory_t *memory);
    /* A resource that outlives this one, and takes back its blocks as well: */
    os_memory_t *(*get_heir)(os_memory_t *memory);
    /* Of that one, under any locks: whether a resource that it passes calls to is an adapter. */
    bool (*has_adapters)(const os_memory_t *memory);
} adapter_slots_t;

/*
 * The resize slot, or a general heap's grow_back. That is for a live block that cannot be resized.
 * If the free chunk before it is too small for new_bytes, but would do together with the block and
 * the room after it, it makes one block of them all. It returns how much earlier that starts, or 0.
 */
typedef size_t sizing_slot_t(os_memory_t *memory, void *block, size_t argument, size_t new_bytes);

/*
 * A general heap's drop_front slot frees the first bytes of a live block, which are whole granules
 * and at least two. The block was allocated at more than the default alignment, and is not huge.
 */
#define MOST_DROPPING_BYTES ((size_t)1 << 19)

/*
 * How a resource's calls reach its slots. One that has none is called directly. A resource points
 * to the table that it needs, so that a program links no other.
 */
typedef struct os_memory_dispatch_s {
    /* These two are copied to the resource's entry; or its own slots are, if they are NULL. */
    void *(*allocate)(os_memory_t *memory, size_t bytes, size_t alignment);
    void (*deallocate_unsized)(os_memory_t *memory, void *block);
    /* Calls a slot under the lock. NULL if this is the start of a full_dispatch_t. */
    size_t (*resize)(os_memory_t *memory, void *block, size_t argument, size_t new_bytes,
                     sizing_slot_t *slot);
} dispatch_t;

/* The rest, for anything but a heap that needs only a lock. */
typedef struct {
    dispatch_t start;
    void *(*allocate_at)(os_memory_t *memory, size_t bytes, size_t alignment, const void *site);
    void (*deallocate_at)(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                          const void *site);
    void *(*reallocate_at)(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                           size_t alignment, const void *site);
    void (*set_lock)(os_memory_t *memory, const os_memory_lock_t *lock);
} full_dispatch_t;

INLINED const full_dispatch_t *as_full(const dispatch_t *dispatch)
{
    return dispatch && !dispatch->resize ? (const full_dispatch_t *)dispatch : NULL;
}

INLINED uintptr_t mode_of(const os_memory_t *memory)
{
    return load_word(memory->entry.mode) & MODE_BITS;
}

INLINED bool is_under_a_lock(const os_memory_t *memory)
{
    return mode_of(memory) & (LOCKED | IN_SECTION);
}

/*
 * A vtable is direct if it has deallocate_unsized. Callers may then jump straight to its slots, so
 * its allocate takes any size and alignment, and its deallocate_unsized takes NULL. It has the
 * public deallocate too only if it needs sizes. A direct adapter serves only the common case
 * unless it is IN_A_CALL: see dispatch.h.
 */
static inline bool is_direct(const os_memory_vtable_t *vtable)
{
    return vtable->deallocate_unsized;
}

INLINED void call_deallocate_slot(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    if (memory->vtable->deallocate)
        memory->vtable->deallocate(memory, block, bytes, alignment);
    else
        memory->vtable->deallocate_unsized(memory, block);
}

static inline bool has_trait(const os_memory_t *memory, size_t trait)
{
    return memory->vtable->traits & trait;
}

/*
 * The vtable that has a resource's slots from largest_free on, but for its kind and its traits.
 * That is its own, unless it keeps them apart so as to link less: see resources/vtables.c.
 */
const os_memory_vtable_t *os_memory_rare_slots(const os_memory_t *memory);
const os_memory_vtable_t *os_memory_rare_slots_of(const os_memory_vtable_t *vtable);

#define ADAPTER_SLOT(memory, slot)                                                                 \
    ((memory)->vtable->adapter ? (memory)->vtable->adapter->slot : NULL)

static inline bool is_words_only(os_memory_t *memory, const void *block)
{
    return ADAPTER_SLOT(memory, is_words_only) &&
           memory->vtable->adapter->is_words_only(memory, block);
}

/* The next resource down a stack of adapters, or NULL. */
static inline os_memory_t *upstream_of(const os_memory_t *memory)
{
    return mode_of(memory) & ADAPTER ? ((const os_memory_adapter_t *)memory)->upstream : NULL;
}

/* The first resource down a stack that has a vtable, or NULL. */
static inline void *first_of_kind(os_memory_t *top, const os_memory_vtable_t *vtable)
{
    while (top && top->vtable != vtable)
        top = upstream_of(top);
    return top;
}

/* The first resource down a stack that has memory of its own to cut blocks from. */
static inline os_memory_t *bottom_of(os_memory_t *memory)
{
    while (upstream_of(memory) && !memory->total_bytes)
        memory = upstream_of(memory);
    return memory;
}

/* The first error handler. */
os_memory_error_handler_t os_memory_trap;

/* Calls the error handler now; no lock may be held. */
void os_memory_raise(os_memory_t *memory, os_memory_error_t error, const void *address);

/* The misuse that a heap has reported under its lock, which is then no longer pending. */
INLINED uintptr_t take_error(os_memory_t *memory)
{
    uintptr_t error = load_word(memory->pending);
    if (unlikely(error))
        memory->pending = 0;
    return error;
}

INLINED size_t allocated_bytes(const os_memory_t *memory)
{
    return memory->peak_bytes - (size_t)memory->below_peak_bytes;
}

/* Sets the peak to bytes, or to what is allocated if that is more. */
static inline void set_peak(os_memory_t *memory, size_t bytes)
{
    size_t allocated = allocated_bytes(memory);
    memory->peak_bytes = larger(bytes, allocated);
    memory->below_peak_bytes = (ptrdiff_t)(memory->peak_bytes - allocated);
}

/* For a direct vtable, so that its address is the mode word of a new heap. */
#define DIRECT_VTABLE static const _Alignas(MODE_BITS + 1)

/* A mode, with a checksum of a vtable and a sum. The factor keeps the sum's low bits in it. */
INLINED uintptr_t with_checksum(uintptr_t mode, const os_memory_vtable_t *vtable, uintptr_t sum)
{
    return (((uintptr_t)vtable + (sum + mode) * (MODE_BITS + 2)) & ~MODE_BITS) | mode;
}

/* The mode word covers the settings that calls follow, so that a check need not trust them. */
INLINED uintptr_t mode_word_for(const os_memory_t *memory, uintptr_t mode)
{
    uintptr_t sum = (uintptr_t)memory->lock + (uintptr_t)memory->out_of_memory +
                    (uintptr_t)memory->name + ((uintptr_t)memory->vtable << (WORD_BITS - 4));
    if (mode & ADAPTER)
        sum += (uintptr_t)((const os_memory_adapter_t *)memory)->upstream;
    return with_checksum(mode, memory->vtable, sum);
}

INLINED void set_mode(os_memory_t *memory, uintptr_t mode)
{
    store_word(memory->entry.mode, mode_word_for(memory, mode));
}

/* The critical section must be held, as it is whenever a shared resource's settings change. */
static inline bool has_right_checksum(const os_memory_t *memory)
{
    return memory->entry.mode == mode_word_for(memory, mode_of(memory));
}

/* Sets up a direct resource in zeroed memory. */
INLINED void init_direct(os_memory_t *memory, const os_memory_vtable_t *vtable, uintptr_t mode)
{
    memory->entry = (struct os_memory_entry_s){vtable->allocate, vtable->deallocate_unsized,
                                               (uintptr_t)vtable + with_checksum(mode, NULL, 0)};
    memory->vtable = vtable;
}

#endif
