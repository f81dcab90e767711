/* The calls that every program links: allocate, deallocate and reallocate. */
#define OS_MEMORY_INLINE /* the header's inline functions get their addresses here */

#include "gate.h"

void os_memory_deallocate_sized(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    if (memory->gate)
        memory->gate->deallocate(memory, block, bytes, alignment);
    else
        memory->entry.deallocate_unsized(memory, block);
}

void *os_memory_reallocate(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                           size_t alignment)
{
    if (!block)
        return os_memory_allocate(memory, new_bytes, alignment);

    /* A block that lacks the alignment must move: a size that nothing can have only measures it. */
    size_t wanted = new_bytes;
    if (alignment && !are_multiples((uintptr_t)block, alignment))
        wanted = SIZE_MAX;
    size_t kept = (memory->gate ? memory->gate->resize : memory->calls->resize)(memory, block,
                                                                                old_bytes, wanted);
    if (!kept)
        return NULL;
    if (kept >= wanted)
        return block;

    void *moved = os_memory_allocate(memory, new_bytes, alignment);
    if (moved) {
        if (old_bytes && old_bytes < kept)
            kept = old_bytes;
        copy_bytes(moved, block, smaller(kept, new_bytes));
        os_memory_deallocate_sized(memory, block, old_bytes, alignment);
    }
    return moved;
}
