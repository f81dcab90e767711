/* The arithmetic of reallocating. */
#ifndef OS_MEMORY_REALLOCATE_H
#define OS_MEMORY_REALLOCATE_H

#include "arithmetic.h"

/* The size to resize to. A block that lacks the alignment must move, and is only measured. */
static inline size_t wanted_in_place(const void *block, size_t new_bytes, size_t alignment)
{
    return alignment && !are_multiples((uintptr_t)block, alignment) ? SIZE_MAX : new_bytes;
}

/* How much of a block, which has kept_bytes, goes to its new place. */
static inline size_t bytes_to_carry(size_t kept_bytes, size_t old_bytes, size_t new_bytes)
{
    if (old_bytes && old_bytes < kept_bytes)
        kept_bytes = old_bytes;
    return smaller(kept_bytes, new_bytes);
}

#endif
