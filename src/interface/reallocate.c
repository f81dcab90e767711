/* Reallocating on a heap: in place, or else by sliding back or moving, outside the lock. */
#include "reallocate.h"

HOT size_t call(os_memory_t *memory, void *block, size_t argument, size_t bytes,
                sizing_slot_t *slot, const dispatch_t *dispatch)
{
    return dispatch ? dispatch->resize(memory, block, argument, bytes, slot)
                    : slot(memory, block, argument, bytes);
}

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
        size_t wanted = wanted_in_place(memory, block, new_bytes, alignment);
        const os_memory_vtable_t *slots = memory->vtable;
        kept = call(memory, block, old_bytes, wanted, slots->resize, dispatch);
        if (!kept)
            return NULL;
        if (kept >= wanted)
            return block;
        size_t back = slots->grow_back
                          ? call(memory, block, alignment, wanted, slots->grow_back, dispatch)
                          : 0;
        if (back) {
            block = slide(block, back, kept);
            call(memory, block, 0, wanted, slots->resize, dispatch);
            return block;
        }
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
