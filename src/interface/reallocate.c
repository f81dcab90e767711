/* Reallocating on a heap: in place, or else by moving outside the lock. */
#include "reallocate.h"

#include "resource.h"

INLINED void *reallocate(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                         size_t alignment, const void *site)
{
    const dispatch_t *dispatch = load_word(memory->dispatch);
    if (as_full(dispatch))
        return as_full(dispatch)->reallocate_at(memory, block, old_bytes, new_bytes, alignment,
                                                site);
    size_t kept = 0;
    if (block) {
        if (unlikely(load_word(memory->deferred))) /* Any request takes those back first. */
            os_memory_allocate(memory, SIZE_MAX, 0);
        size_t wanted = wanted_in_place(block, new_bytes, alignment);
        kept = (dispatch ? dispatch->resize : memory->vtable->resize)(memory, block, old_bytes,
                                                                      wanted);
        if (!kept)
            return NULL;
        if (kept >= wanted)
            return block;
    }
    void *moved = os_memory_allocate(memory, new_bytes, alignment);
    if (moved && block) {
        copy_bytes(moved, block, bytes_to_carry(kept, old_bytes, new_bytes));
        os_memory_deallocate(memory, block, 0, 0);
    }
    return moved;
}

void *os_memory_reallocate(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                           size_t alignment)
{
    return reallocate(memory, block, old_bytes, new_bytes, alignment, CALL_SITE);
}

void *os_memory_reallocate_at(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                              size_t alignment, const void *site)
{
    return reallocate(memory, block, old_bytes, new_bytes, alignment, site);
}
