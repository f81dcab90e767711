/* The calls that every program links: allocate, deallocate and reallocate. */
#define OS_MEMORY_INLINE /* the header's inline functions get their addresses here */

#include "gate.h"
#include "reallocate.h"

void *os_memory_allocate_at(os_memory_t *memory, size_t bytes, size_t alignment, const void *site)
{
    return memory->gate ? memory->gate->reallocate(memory, NULL, 0, bytes, alignment, site)
                        : os_memory_allocate(memory, bytes, alignment);
}

void os_memory_deallocate_at(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                             const void *site)
{
    if (memory->gate)
        memory->gate->deallocate(memory, block, bytes, alignment, site);
    else
        call_deallocate(memory, block, bytes, alignment);
}

void os_memory_deallocate_sized(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    os_memory_deallocate_at(memory, block, bytes, alignment, CALL_SITE);
}

static inline __attribute__((always_inline)) void *reallocate(os_memory_t *memory, void *block,
                                                              size_t old_bytes, size_t new_bytes,
                                                              size_t alignment, const void *site)
{
    if (memory->gate)
        return memory->gate->reallocate(memory, block, old_bytes, new_bytes, alignment, site);
    if (!block)
        return os_memory_allocate(memory, new_bytes, alignment);

    size_t wanted = wanted_in_place(block, new_bytes, alignment);
    size_t kept = memory->calls->resize(memory, block, old_bytes, wanted);
    if (!kept)
        return NULL;
    if (kept >= wanted)
        return block;
    void *moved = os_memory_allocate(memory, new_bytes, alignment);
    if (moved) {
        copy_bytes(moved, block, bytes_to_carry(kept, old_bytes, new_bytes));
        memory->entry.deallocate_unsized(memory, block);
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
