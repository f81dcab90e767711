/**
 * @file
 * For authors of resources.
 *
 * Put an os_memory_t first in your struct, fill in a vtable, and call os_memory_init(). Locking,
 * the out-of-memory handler, argument checks and moving reallocation are done for you.
 */
#ifndef OS_MEMORY_VTABLE_H
#define OS_MEMORY_VTABLE_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @cond PRIVATE */
struct os_memory_extent_s;
/** @endcond */

/**
 * What a resource does. Only `allocate` and `deallocate` are required.
 *
 * Slots run under the resource's lock, if it has one. Start from zeros, as designated initialisers
 * do: later versions add slots at the end, and an empty slot always has a default.
 */
typedef struct {
    /** @p bytes is 1 to `PTRDIFF_MAX`; @p alignment is a power of two, at least the default. */
    void *(*allocate)(os_memory_t *memory, size_t bytes, size_t alignment);

    /** @p block is not NULL. @p bytes and @p alignment are 0 if the caller does not know them. */
    void (*deallocate)(os_memory_t *memory, void *block, size_t bytes, size_t alignment);

    /**
     * Tries to make @p block hold @p new_bytes, which may be `SIZE_MAX`, without moving it.
     * Returns its usable bytes afterwards, or 0 after reporting misuse. Default: never resizes.
     */
    size_t (*resize)(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes);

    /** As os_memory_usable_size(). Default: 0. */
    size_t (*usable_size)(os_memory_t *memory, const void *block);

    /** As os_memory_owns(). Default: false. */
    bool (*owns)(os_memory_t *memory, const void *address);

    /** As os_memory_get_largest_free(). Default: the largest free block of a walk. */
    size_t (*largest_free)(os_memory_t *memory);

    /** As os_memory_walk(), from the block @p from, or the start if NULL. Default: false. */
    bool (*walk)(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                 void *context);

    /** Checks what a walk does not, after one that counted @p free_chunks. Default: true. */
    bool (*check)(os_memory_t *memory, size_t free_chunks);

    /** Frees every block; the statistics are then cleared for you. Default: nothing happens. */
    void (*reset)(os_memory_t *memory);

    /** As os_memory_coalesce(). Default: false. */
    bool (*coalesce)(os_memory_t *memory);

    /** As os_memory_add_region(). Default: false. */
    bool (*add_region)(os_memory_t *memory, void *region, size_t bytes);

    /** The name of resources that were given none. Default: "resource". */
    const char *kind;

    /** Gives back what the resource holds, unlocked, for os_memory_destroy(). Default: none. */
    void (*destroy)(os_memory_t *memory);

    /** Checks what a walk does not of one chunk, in bounded time. Default: true. */
    bool (*check_chunk)(os_memory_t *memory, const os_memory_chunk_t *chunk);

    /** Whether `walk` can start from a block that it showed earlier. Default: if that is live. */
    bool (*can_resume)(os_memory_t *memory, const void *block);

    /** As os_memory_move_end(). Default: false. */
    bool (*move_end)(os_memory_t *memory, void *end, void *new_end);

    /** @cond PRIVATE */
    void (*deallocate_unsized)(os_memory_t *memory, void *block);
    size_t (*grow_back)(os_memory_t *memory, void *block, size_t alignment, size_t new_bytes);
    void *(*when_full)(os_memory_t *memory, size_t bytes, size_t alignment);
    size_t traits;
    bool (*find_extent)(os_memory_t *memory, const void *address,
                        struct os_memory_extent_s *extent);
    const struct os_memory_adapter_slots_s *adapter;
    void (*drop_front)(os_memory_t *memory, void *block, size_t bytes);
    /** @endcond */
} os_memory_vtable_t;

/** What every resource starts with. Its members are private, and change between versions. */
struct os_memory_s {
    /** @cond PRIVATE */
    struct os_memory_entry_s entry;
    ptrdiff_t below_peak_bytes;
    size_t allocated_chunks;
    size_t peak_bytes;
    size_t total_bytes;
    const os_memory_vtable_t *vtable;
    const struct os_memory_dispatch_s *dispatch;
    const os_memory_lock_t *lock;
    os_memory_out_of_memory_handler_t *out_of_memory;
    const char *name;
    void *deferred;
    uintptr_t pending;
    const void *pending_address;
    /** @endcond */
};

/** Sets up @p memory, with no lock, name or handler, and returns it. The vtable is not copied. */
os_memory_t *os_memory_init(os_memory_t *memory, const os_memory_vtable_t *vtable);

/** What a resource starts with if it takes its memory from others, which are its *upstream*. */
typedef struct {
    os_memory_t memory;    /**< The resource itself. */
    os_memory_t *upstream; /**< As it was given to os_memory_adapter_init(). Do not change it. */
    /** @cond PRIVATE */
    const void *site, *moving;
    size_t offset;
    ptrdiff_t charged_bytes;
    uintptr_t plain_mode;
    /** @endcond */
} os_memory_adapter_t;

/**
 * As os_memory_init(), for a resource over @p upstream; or over several, if that is NULL.
 *
 * A check, a report or a flush that is given the adapter goes on to @p upstream.
 */
os_memory_t *os_memory_adapter_init(os_memory_adapter_t *adapter, const os_memory_vtable_t *vtable,
                                    os_memory_t *upstream);

/**
 * How the allocate slot of @p adapter calls upstream.
 *
 * The application's call site is passed down, and no handler runs here. Upstream's out-of-memory
 * handler, and the error handler, run once the call on the top of the stack has released its locks.
 */
void *os_memory_upstream_allocate(os_memory_adapter_t *adapter, os_memory_t *upstream, size_t bytes,
                                  size_t alignment);

/** Likewise to deallocate. */
void os_memory_upstream_deallocate(os_memory_adapter_t *adapter, os_memory_t *upstream, void *block,
                                   size_t bytes, size_t alignment);

/** Likewise to resize in place, with the arguments and the result of the `resize` slot. */
size_t os_memory_upstream_resize(os_memory_adapter_t *adapter, os_memory_t *upstream, void *block,
                                 size_t old_bytes, size_t new_bytes);

/** Reports misuse from inside a slot. The handler is called as soon as no lock is held. */
void os_memory_report(os_memory_t *memory, os_memory_error_t error, const void *address);

/** Counts @p bytes more in the resource's total. */
static inline void os_memory_count_total(os_memory_t *memory, size_t bytes)
{
    memory->total_bytes += bytes;
}

/** Counts @p chunks and @p bytes more as allocated. */
static inline void os_memory_count_allocated(os_memory_t *memory, size_t chunks, size_t bytes)
{
    ptrdiff_t below_peak = memory->below_peak_bytes - OS_MEMORY_CAST(ptrdiff_t, bytes);
    size_t allocated_chunks = memory->allocated_chunks + chunks;
    if (below_peak < 0) {
        memory->peak_bytes -= OS_MEMORY_SIZE(below_peak);
        below_peak = 0;
    }
    memory->below_peak_bytes = below_peak;
    memory->allocated_chunks = allocated_chunks;
}

/** Counts @p chunks and @p bytes fewer as allocated. */
static inline void os_memory_count_deallocated(os_memory_t *memory, size_t chunks, size_t bytes)
{
    ptrdiff_t below_peak = memory->below_peak_bytes + OS_MEMORY_CAST(ptrdiff_t, bytes);
    size_t allocated_chunks = memory->allocated_chunks - chunks;
    memory->below_peak_bytes = below_peak;
    memory->allocated_chunks = allocated_chunks;
}

#ifdef __cplusplus
}
#endif

#endif
