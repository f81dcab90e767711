/**
 * @file
 * The memory resource interface and the default resource: all that a subsystem needs.
 *
 * A *block* is what the caller gets; a *chunk* is a block with its bookkeeping.
 * The resources themselves are in os/memory/resources.h.
 */
#ifndef OS_MEMORY_H
#define OS_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <os/memory/compiler.h>

#ifdef __cplusplus
extern "C" {
#endif

#define OS_MEMORY_VERSION_MAJOR 1 /**< A program for one version works with every later one. */
#define OS_MEMORY_VERSION_MINOR 1 /**< Rises with new features. */
#define OS_MEMORY_VERSION_PATCH 0 /**< Rises with corrections. */

/** The version as one number, for `#if`: 10203 would be 1.2.3. */
#define OS_MEMORY_VERSION                                                                          \
    (OS_MEMORY_VERSION_MAJOR * 10000 + OS_MEMORY_VERSION_MINOR * 100 + OS_MEMORY_VERSION_PATCH)

/** The alignment that every block has at least: 8 on Cortex-M, 16 on most 64-bit hosts. */
#define OS_MEMORY_ALIGNMENT OS_MEMORY_MAX_ALIGN

/** @p bytes rounded up to a multiple of #OS_MEMORY_ALIGNMENT; for constants, as it can wrap. */
#define OS_MEMORY_ROUND_UP(bytes)                                                                  \
    ((OS_MEMORY_SIZE(bytes) + OS_MEMORY_ALIGNMENT - 1) / OS_MEMORY_ALIGNMENT * OS_MEMORY_ALIGNMENT)

/** A memory resource. It takes no lock unless it is given one or becomes the default. */
typedef struct os_memory_s os_memory_t;

/** @name Allocating
 *  @{ */

/**
 * A block of at least @p bytes, or NULL. Zero bytes gives a unique block.
 *
 * @p alignment is 0 or a power of two, and never gives less than #OS_MEMORY_ALIGNMENT. Any other
 * value gives NULL, without a call of the out-of-memory handler. On a built-in general heap, a
 * request at an alignment of 32 or more is rounded up to a multiple of that, or of 128 if that is
 * less. So a block that is asked for at a cache line's alignment owns its last line.
 */
void *os_memory_allocate(os_memory_t *memory, size_t bytes, size_t alignment);

/** As os_memory_allocate(), for @p count times @p bytes of zeros. NULL if that would wrap. */
void *os_memory_allocate_cleared(os_memory_t *memory, size_t count, size_t bytes, size_t alignment);

/**
 * Gives @p block back. NULL is ignored.
 *
 * @p bytes and @p alignment are those of the request, or 0 for "unknown".
 */
void os_memory_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment);

/**
 * Resizes @p block, in place if it can, else by moving it outside the lock. A built-in general heap
 * also uses the free room just before the block, even under a fence, a slim tracker or a recorder.
 *
 * Gives NULL on failure, with the old block intact. A NULL block allocates. @p new_bytes 0 shrinks
 * to the smallest block, and does not deallocate. @p old_bytes 0 means "unknown", which fails on a
 * resource that does not know the sizes of its blocks.
 */
void *os_memory_reallocate(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                           size_t alignment);

/**
 * As os_memory_reallocate(), for a wrapper that is to be left out of reports and traces.
 *
 * @p site is the wrapper's `__builtin_return_address(0)`. A NULL @p block allocates.
 */
void *os_memory_reallocate_at(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                              size_t alignment, const void *site);

/** Likewise for os_memory_allocate(). */
void *os_memory_allocate_at(os_memory_t *memory, size_t bytes, size_t alignment, const void *site);

/** Likewise for os_memory_allocate_cleared(). */
void *os_memory_allocate_cleared_at(os_memory_t *memory, size_t count, size_t bytes,
                                    size_t alignment, const void *site);

/** Likewise for os_memory_deallocate(). */
void os_memory_deallocate_at(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                             const void *site);

/**
 * Deallocates later. Takes no lock, so that any interrupt may call it.
 *
 * The block waits in a list, linked through its first word, until the resource's next allocation
 * or os_memory_coalesce(). Until then it counts as allocated. A NULL @p memory stands for the heap
 * of `malloc`. Misuse is found only when the list is emptied, after that word was overwritten.
 */
void os_memory_deallocate_deferred(os_memory_t *memory, void *block);

/** Makes every block free again. Regions, name, lock, handler and peak are kept. */
void os_memory_reset(os_memory_t *memory);

/**
 * Ends a resource, with any blocks that it still holds. NULL, the default and the first default are
 * ignored.
 *
 * An adapter gives its blocks and its state back upstream, and must end before its upstream ends or
 * is reset. A resource in an arena needs this only if the arena is to hold something else, and then
 * only if it is a former default with blocks left, has an upstream, or is watched by a sanitizer.
 */
void os_memory_destroy(os_memory_t *memory);

/**
 * Takes back deferred blocks, and any kept aside. True only if larger free blocks resulted.
 *
 * If there are any, it asks os_memory_get_largest_free() before and after.
 */
bool os_memory_coalesce(os_memory_t *memory);

/**
 * Gives a heap more memory, at any address.
 *
 * False, with nothing touched, if the region is too small to hold a block, overlaps the heap, or
 * the resource cannot grow.
 */
bool os_memory_add_region(os_memory_t *memory, void *region, size_t bytes);

/**
 * Makes the region of a `tlsf` or `first_fit` heap that ends at @p end longer or shorter.
 *
 * False, with nothing changed, if no region ends there, if it would reach another, if the bytes to
 * give up are in use, or if it would outgrow a TLSF's bins, for which see
 * os_memory_tlsf_create_growing().
 */
bool os_memory_move_end(os_memory_t *memory, void *end, void *new_end);

/** @}
 *  @name Statistics
 *  They count whole chunks, so that allocated + free = total. Control data is in none of them.
 *  A resource gives 0 for what it cannot know. All are O(1) unless they say otherwise.
 *  @{ */

/** Every statistic, taken at one moment. */
typedef struct {
    size_t total_bytes;      /**< See os_memory_get_total_bytes(). */
    size_t allocated_bytes;  /**< See os_memory_get_allocated_bytes(). */
    size_t free_bytes;       /**< See os_memory_get_free_bytes(). */
    size_t peak_bytes;       /**< See os_memory_get_peak_bytes(). */
    size_t allocated_chunks; /**< See os_memory_get_allocated_chunks(). */
    size_t free_chunks;      /**< See os_memory_get_free_chunks(). */
    size_t largest_free;     /**< See os_memory_get_largest_free(). */
} os_memory_statistics_t;

/** All statistics under one hold of the lock. Walks the resource, to count free chunks. */
os_memory_statistics_t os_memory_get_statistics(os_memory_t *memory);

/** The bytes of all chunks. */
size_t os_memory_get_total_bytes(os_memory_t *memory);

/** The bytes of the chunks in use, headers and rounding included. */
size_t os_memory_get_allocated_bytes(os_memory_t *memory);

/** The bytes of the free chunks. */
size_t os_memory_get_free_bytes(os_memory_t *memory);

/** The most allocated bytes since creation or os_memory_reset_peak(). */
size_t os_memory_get_peak_bytes(os_memory_t *memory);

/** Lowers the peak to the bytes allocated now. */
void os_memory_reset_peak(os_memory_t *memory);

/** The number of blocks in use. */
size_t os_memory_get_allocated_chunks(os_memory_t *memory);

/** The number of free chunks. Walks the resource under one hold of the lock. */
size_t os_memory_get_free_chunks(os_memory_t *memory);

/**
 * The largest request that would succeed now, at the default alignment.
 *
 * Less than os_memory_get_free_bytes() when free memory is scattered; 0 when none is left. It takes
 * bounded time, but walks a `first_fit` heap, and a resource that has no slot for it.
 */
size_t os_memory_get_largest_free(os_memory_t *memory);

/** @}
 *  @name Looking inside
 *  @{ */

/** The bytes of @p block that may be used; 0 if it is no live block, or sizes are not kept. */
size_t os_memory_usable_size(os_memory_t *memory, const void *block);

/**
 * Whether @p address lies in memory that the resource hands out, be it free or in use.
 *
 * A limit, tracker, guard or recorder owns only its blocks. Asked about an address of upstream's at
 * which no block starts, each of the first three holds the lock while it searches them all.
 */
bool os_memory_owns(os_memory_t *memory, const void *address);

/**
 * True if the resource is intact. Never faults or loops on a damaged one, and calls no handler.
 *
 * Holds the lock for a time that grows with the number of chunks.
 */
bool os_memory_check(os_memory_t *memory);

/** One chunk, as a walk shows it. */
typedef struct {
    void *block;        /**< Where its block starts, or would start. */
    size_t block_bytes; /**< The usable bytes there. */
    size_t chunk_bytes; /**< What it counts for in the statistics. */
    bool allocated;     /**< Whether it is in use. */
} os_memory_chunk_t;

/** Is shown one chunk; returns false to end the walk. */
typedef bool os_memory_visitor_t(void *context, const os_memory_chunk_t *chunk);

/**
 * Shows every chunk to @p visitor, in ascending order within each region.
 *
 * The lock is held throughout, so the visitor must not call the resource. False if the walk
 * met damage, or the resource cannot be walked.
 */
bool os_memory_walk(os_memory_t *memory, os_memory_visitor_t *visitor, void *context);

/** The name given to the resource, or else that of its kind, such as "tlsf". Never NULL. */
const char *os_memory_get_name(os_memory_t *memory);

/** Names the resource; NULL takes the name away. The string is not copied. */
void os_memory_set_name(os_memory_t *memory, const char *name);

/** @}
 *  @name Locks
 *  @{ */

/** What a lock's `acquire` returns where it cannot protect its caller, as in an interrupt. */
#define OS_MEMORY_LOCK_REFUSED UINTPTR_MAX

/** A lock. It need not be recursive: a resource never takes its lock twice. */
typedef struct {
    /** Takes the lock. Returns a state for `release`, or #OS_MEMORY_LOCK_REFUSED. */
    uintptr_t (*acquire)(void *context);
    /** Gives the lock up. */
    void (*release)(void *context, uintptr_t state);
    /** Is passed to both. */
    void *context;
} os_memory_lock_t;

/** The port's critical section, as a lock. See os/memory/port.h. */
extern const os_memory_lock_t os_memory_critical_section;

/**
 * Puts every call on the resource under @p lock; NULL takes the lock away.
 *
 * Call it before the resource is shared. The lock is not copied.
 */
void os_memory_set_lock(os_memory_t *memory, const os_memory_lock_t *lock);

/** @}
 *  @name Failure and misuse
 *  @{ */

/**
 * Is called once, unlocked, when a request finds no room. Returns true for one more try.
 *
 * It may deallocate, or add a region. A request of its own that fails calls it again. In a stack of
 * resources, the handler of the lowest that failed comes first, and then each one above it. But
 * the handler of a view of regions is called in place of the regions' own.
 */
typedef bool os_memory_out_of_memory_handler_t(os_memory_t *memory, size_t bytes, size_t alignment);

/** Sets the resource's out-of-memory handler, NULL for none, and returns the previous one. */
os_memory_out_of_memory_handler_t *
os_memory_set_out_of_memory_handler(os_memory_t *memory,
                                    os_memory_out_of_memory_handler_t *handler);

/** The kinds of misuse. Later versions may add more. */
typedef enum {
    OS_MEMORY_ERROR_NONE,            /**< None. */
    OS_MEMORY_ERROR_DOUBLE_FREE,     /**< The block is free already. */
    OS_MEMORY_ERROR_FOREIGN_POINTER, /**< The address is not the resource's. */
    OS_MEMORY_ERROR_BAD_POINTER,     /**< No block starts there, or its header is overwritten. */
    OS_MEMORY_ERROR_IN_INTERRUPT,    /**< The lock refused a handler, or an unprivileged thread. */
    OS_MEMORY_ERROR_BAD_REGION, /**< A call with no result of its own could not add a region. */
    OS_MEMORY_ERROR_OVERRUN,    /**< From a guard or fence: something wrote past the block's end. */
    OS_MEMORY_ERROR_UNDERRUN,   /**< From a guard: something wrote before its start. */
    OS_MEMORY_ERROR_WRITE_AFTER_FREE, /**< From a guard: it was written to once it was free. */
    OS_MEMORY_ERROR_WRONG_SIZE,       /**< From a guard: the size given is not the request's. */
    OS_MEMORY_ERROR_WRONG_ALIGNMENT, /**< From a guard: the alignment given is not the request's. */
    OS_MEMORY_ERROR_DAMAGED,         /**< A check with no result of its own found damage. */
    OS_MEMORY_ERROR_READ_AFTER_FREE, /**< From the sanitizer: it was read once it was free. */
    OS_MEMORY_ERROR_STRAY_ACCESS,    /**< From the sanitizer: heap memory far from any block. */
} os_memory_error_t;

/**
 * Is told of misuse, unlocked. If it returns, the faulty call has changed nothing.
 *
 * @p memory is NULL if the call was refused before its resource was known.
 */
typedef void os_memory_error_handler_t(os_memory_t *memory, os_memory_error_t error,
                                       const void *address);

/**
 * Sets the program's error handler and returns the previous one, which is never NULL.
 *
 * NULL restores the first handler, which traps. Call it before threads start.
 */
os_memory_error_handler_t *os_memory_set_error_handler(os_memory_error_handler_t *handler);

/** The arguments of an error handler. */
typedef struct {
    os_memory_t *memory;     /**< The resource, or NULL. */
    os_memory_error_t error; /**< What went wrong. */
    const void *address;     /**< With which address. */
} os_memory_misuse_t;

/**
 * What the first handler was told, for a debugger or a fault handler. All zeros until it has run.
 *
 * On Cortex-M and RISC-V the three are also in the first three argument registers at the trap.
 */
extern volatile os_memory_misuse_t os_memory_last_misuse;

/**
 * The misuse that deallocating @p block would report, if any. Calls no handler.
 *
 * For an address at which no block starts, it may search under the lock as os_memory_owns() does.
 */
os_memory_error_t os_memory_verify(os_memory_t *memory, const void *block);

/** A few words for @p error, such as "double free". */
const char *os_memory_describe_error(os_memory_error_t error);

/** @}
 *  @name The default resource
 *  @{ */

/** The resource that serves `malloc`. Never NULL; sets up the first default on first use. */
os_memory_t *os_memory_get_default(void);

/**
 * Makes @p memory the default, or the first default if it is NULL. Returns the previous one.
 *
 * From now on the resource is under the critical section. Blocks may be outstanding: `free` and
 * `realloc` return each to the resource that it came from, so a former default must stay in place
 * until it is empty, reset or destroyed. Returns NULL, with nothing changed, if there is no room to
 * note the resource: four are noted for free, and the rest in small blocks of the first default.
 */
os_memory_t *os_memory_set_default(os_memory_t *memory);

/** @} */

/** @cond PRIVATE */

/* For the heaps' sizing macros: count chunks, each a block and a word, or two granules. */
#define OS_MEMORY_LEAST_CHUNK_BYTES (2 * OS_MEMORY_ALIGNMENT)
#define OS_MEMORY_HEAP_CHUNKS_BYTES(count, block_bytes)                                            \
    (OS_MEMORY_SIZE(count) *                                                                       \
     (OS_MEMORY_SIZE(block_bytes) < OS_MEMORY_ALIGNMENT                                            \
          ? OS_MEMORY_LEAST_CHUNK_BYTES                                                            \
          : OS_MEMORY_ROUND_UP(OS_MEMORY_SIZE(block_bytes) + sizeof(void *))))

/* Every resource starts with its two hottest calls, so that each is a load and a jump away. */
struct os_memory_entry_s {
    void *(*allocate)(os_memory_t *memory, size_t bytes, size_t alignment);
    void (*deallocate)(os_memory_t *memory, void *block);
    uintptr_t mode;
};

/* In the mode of a resource that is to be told the sizes and call sites that its callers know. */
#define OS_MEMORY_WANTS_DETAILS 1U

void *os_memory_allocate_detailed(os_memory_t *memory, size_t bytes, size_t alignment,
                                  const void *site);
void os_memory_deallocate_detailed(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                                   const void *site);
void os_memory_deallocate_sized(os_memory_t *memory, void *block, size_t bytes, size_t alignment);

#ifdef OS_MEMORY_INLINE

#define OS_MEMORY_ENTRY(memory, member)                                                            \
    OS_MEMORY_LOAD(                                                                                \
        OS_MEMORY_CAST(struct os_memory_entry_s *, OS_MEMORY_CAST(void *, memory))->member)

#define OS_MEMORY_WANTS(memory)                                                                    \
    OS_MEMORY_RARELY_HAS(OS_MEMORY_ENTRY(memory, mode), OS_MEMORY_WANTS_DETAILS)

OS_MEMORY_INLINE void *os_memory_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return OS_MEMORY_ENTRY(memory, allocate)(memory, bytes, alignment);
}

OS_MEMORY_INLINE void os_memory_deallocate(os_memory_t *memory, void *block, size_t bytes,
                                           size_t alignment)
{
    if ((OS_MEMORY_IS_CONSTANT(bytes) && bytes == 0 && alignment <= OS_MEMORY_ALIGNMENT) ||
        !OS_MEMORY_WANTS(memory))
        OS_MEMORY_ENTRY(memory, deallocate)(memory, block);
    else
        os_memory_deallocate_sized(memory, block, bytes, alignment);
}

OS_MEMORY_INLINE void *os_memory_allocate_at(os_memory_t *memory, size_t bytes, size_t alignment,
                                             const void *site)
{
    return OS_MEMORY_WANTS(memory) ? os_memory_allocate_detailed(memory, bytes, alignment, site)
                                   : OS_MEMORY_ENTRY(memory, allocate)(memory, bytes, alignment);
}

OS_MEMORY_INLINE void os_memory_deallocate_at(os_memory_t *memory, void *block, size_t bytes,
                                              size_t alignment, const void *site)
{
    if (OS_MEMORY_WANTS(memory))
        os_memory_deallocate_detailed(memory, block, bytes, alignment, site);
    else
        OS_MEMORY_ENTRY(memory, deallocate)(memory, block);
}

#endif

/** @endcond */

#ifdef __cplusplus
}
#endif

#endif
