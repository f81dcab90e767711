/* Allocating from a pool, or from the system pool. Misuse is a result, and is not reported. */
#include "free_store/free_store.h"
#include "interface/short_way.h"
#include "pools.h"

/* The mode word covers a resource's settings, so this fails if a wrapper has since changed any. */
INLINED bool is_plain_heap(const los_pool_t *pool)
{
    return likely(load_word(pool->memory->entry.mode) == pool->plain_mode);
}

/* As malloc does. */
INLINED void *allocate_in_store(const los_system_pool_t *pool, size_t bytes, size_t alignment,
                                const void *site)
{
    uintptr_t state = os_memory_port_enter();
    void *block = try_allocate(bytes, alignment, site, state);
    if (unlikely(!block))
        return pool->allocate_held(bytes, alignment, state);
    os_memory_port_leave(state);
    return block;
}

INLINED bool offer_to_first_default(void *block)
{
    os_memory_t *owner = os_memory_store.owner;
    void (*deallocate)(os_memory_t *, void *) = os_memory_store.deallocate;
    SETTLE(deallocate);
    if (unlikely(!owner))
        return false;
    deallocate(owner, block);
    return likely(!take_error(owner));
}

/* Once the default has been swapped, a block that is offered to it cannot be taken back. */
INLINED UINT32 deallocate_in_store(const los_system_pool_t *pool, void *block, const void *site)
{
    uintptr_t state = os_memory_port_enter();
    if (likely(state != OS_MEMORY_LOCK_REFUSED)) {
        bool is_done = likely(!os_memory_store.swapped) && offer_to_first_default(block);
        os_memory_port_leave(state);
        if (likely(is_done))
            return LOS_OK;
    }
    return pool->free_if_live(block, site);
}

INLINED void *allocate_in_pool(void *pool, size_t bytes, size_t alignment, const void *site)
{
    if (unlikely(!pool || !bytes))
        return NULL;
    if (!is_pool(pool))
        return is_system_pool(pool) ? allocate_in_store(pool, bytes, alignment, site) : NULL;
    uintptr_t state;
    os_memory_t *memory = record_at(pool)->memory;
    if (is_plain_heap(record_at(pool)) &&
        likely((state = os_memory_port_enter()) != OS_MEMORY_LOCK_REFUSED)) {
        void *block = memory->vtable->allocate(memory, bytes, alignment);
        os_memory_port_leave(state);
        if (likely(block))
            return block;
    }
    return os_memory_allocate_at(memory, bytes, alignment, site);
}

ASIDE UINT32 deallocate_if_live(os_memory_t *memory, void *block, const void *site)
{
    if (os_memory_verify(memory, block))
        return FAILURE;
    os_memory_deallocate_at(memory, block, 0, 0, site);
    return LOS_OK;
}

INLINED UINT32 deallocate_in_pool(void *pool, void *block, const void *site)
{
    if (unlikely(!pool || !block))
        return FAILURE;
    if (!is_pool(pool))
        return is_system_pool(pool) ? deallocate_in_store(pool, block, site) : FAILURE;
    uintptr_t state;
    os_memory_t *memory = record_at(pool)->memory;
    if (is_plain_heap(record_at(pool)) &&
        likely((state = os_memory_port_enter()) != OS_MEMORY_LOCK_REFUSED)) {
        bool is_done = deallocate_shortly_to(memory, block);
        os_memory_port_leave(state);
        return likely(is_done) ? LOS_OK : FAILURE;
    }
    return deallocate_if_live(memory, block, site);
}

VOID *LOS_MemAlloc(VOID *pool, UINT32 size)
{
    return allocate_in_pool(pool, size, 0, CALL_SITE);
}

VOID *LOS_MemAllocAlign(VOID *pool, UINT32 size, UINT32 boundary)
{
    return boundary >= sizeof(UINT32) ? allocate_in_pool(pool, size, boundary, CALL_SITE) : NULL;
}

UINT32 LOS_MemFree(VOID *pool, VOID *ptr)
{
    return deallocate_in_pool(pool, ptr, CALL_SITE);
}

VOID *LOS_MemRealloc(VOID *pool, VOID *ptr, UINT32 size)
{
    if (!pool || !ptr)
        return allocate_in_pool(pool, size, 0, CALL_SITE);
    if (!size) {
        deallocate_in_pool(pool, ptr, CALL_SITE);
        return NULL;
    }
    if (!is_pool(pool))
        return is_system_pool(pool) ? ((los_system_pool_t *)pool)->reallocate(ptr, size, CALL_SITE)
                                    : NULL;
    os_memory_t *memory = record_at(pool)->memory;
    return os_memory_verify(memory, ptr)
               ? NULL
               : os_memory_reallocate_at(memory, ptr, 0, size, 0, CALL_SITE);
}
