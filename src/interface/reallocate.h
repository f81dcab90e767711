/* The arithmetic of reallocating. */
#ifndef OS_MEMORY_REALLOCATE_H
#define OS_MEMORY_REALLOCATE_H

#include "resource.h"

/* The size to resize to. A block that lacks the alignment must move, and is only measured. */
static inline size_t wanted_in_place(const os_memory_t *memory, const void *block, size_t new_bytes,
                                     size_t alignment)
{
    if (!alignment)
        return new_bytes;
    if (!are_multiples((uintptr_t)block, alignment))
        return SIZE_MAX;
    return has_trait(memory, FITS_BLOCKS) ? in_whole_lines(new_bytes, alignment) : new_bytes;
}

/* How much of a block, which has kept_bytes, goes to its new place. */
static inline size_t bytes_to_carry(size_t kept_bytes, size_t old_bytes, size_t new_bytes)
{
    if (old_bytes && old_bytes < kept_bytes)
        kept_bytes = old_bytes;
    return smaller(kept_bytes, new_bytes);
}

/* Moves a block's bytes back, and returns where they start. */
static inline void *slide(void *block, size_t back_bytes, size_t bytes)
{
    return move_bytes(retreat(block, back_bytes), block, bytes);
}

#endif
