/**
 * @file
 * An adapter that chooses memory by capability, such as DMA, fast or external.
 *
 * Capabilities are bits of your own choosing. A *view* for a mask of them is a resource like any
 * other, so a driver can be handed "DMA memory". It allocates from the regions that have every bit
 * of its mask, and its statistics, walk, check and reset are those regions' together.
 *
 * Its peak is the most that was in use after a call on it, or in any one of its regions. That of a
 * set covers the calls on all its views.
 *
 * Any view takes back a block of any region. Reallocating moves a block that lacks the view's
 * capabilities.
 */
#ifndef OS_MEMORY_REGIONS_H
#define OS_MEMORY_REGIONS_H

#include <os/memory/vtable.h>

#ifdef __cplusplus
extern "C" {
#endif

/** How many masks of capabilities a region has. */
#define OS_MEMORY_PRIORITIES 3

/** A region. Start from zeros: later versions may add members. It is not copied. */
typedef struct os_memory_region_s {
    /** Its resource, which must know its blocks and their sizes. */
    os_memory_t *memory;
    /**
     * What it is best used for comes first, and what it can do if need be comes last.
     *
     * A request goes to the regions that have one of its bits in their first mask, then in their
     * second, and so on. Among equals the smallest comes first, to keep the largest whole.
     */
    uint32_t capabilities[OS_MEMORY_PRIORITIES];
    /**
     * Not 0 for memory that allows only 32-bit access, whose resource is a `tlsf`, `compact` or
     * `first_fit`.
     *
     * It is then copied and cleared by words, and left out of the view for no capability. The
     * other adapters work on bytes, and cannot be stacked on a view that has such a region.
     */
    uint32_t words_only;
    /**
     * A range that holds all the memory of its resource, for good; or zeros.
     *
     * With a range, the region of a block is found by comparing addresses. Without one, the
     * resource is asked, which takes longer.
     */
    const void *start;
    size_t bytes; /**< The length of that range. */
    /** @cond PRIVATE */
    struct os_memory_region_s *next;
    /** @endcond */
} os_memory_region_t;

/** Storage for a set of regions, or for a view of one. Its members are private. */
typedef struct {
    /** @cond PRIVATE */
    os_memory_t memory;
    void *words[12];
    /** @endcond */
} os_memory_regions_t;

/** An empty set of regions in @p storage. It is also their view for no particular capability. */
os_memory_t *os_memory_regions_create(os_memory_regions_t *storage);

/**
 * Adds a region, which may lie in a block of another.
 *
 * False if it is in the set already, or if its resource is not of a kind that it may be.
 */
bool os_memory_regions_add(os_memory_t *regions, os_memory_region_t *region);

/** Takes a region out. False if it is not in the set, or has blocks in use. */
bool os_memory_regions_remove(os_memory_t *regions, os_memory_region_t *region);

/**
 * The view of @p regions for a mask of @p capabilities, in @p storage. It sees later regions too.
 *
 * It shares the lock that @p regions has now. So if threads use the regions, or one view is to be
 * the default, first give @p regions a lock.
 */
os_memory_t *os_memory_regions_view(os_memory_t *regions, uint32_t capabilities,
                                    os_memory_regions_t *storage);

#ifdef __cplusplus
}
#endif

#endif
