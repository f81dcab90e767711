/* The system pool of a program with no kernel: the heap of malloc. Misuse is a result here too. */
#include "free_store/free_store.h"
#include "pools.h"

static UINT32 free_if_live(void *block, const void *site)
{
    if (os_memory_store_verify(block))
        return FAILURE;
    os_memory_store_free(block, site);
    return LOS_OK;
}

static void *reallocate_in_store(void *block, size_t bytes, const void *site)
{
    return os_memory_store_verify(block) ? NULL : os_memory_store_reallocate(block, bytes, site);
}

static const los_system_pool_t system_pool = {
    .key = SYSTEM_KEY(&system_pool),
    .allocate_held = os_memory_store_allocate_held,
    .free_if_live = free_if_live,
    .reallocate = reallocate_in_store,
    .get_memory = os_memory_get_default,
};

/* A kernel, or a program, may define its own. */
WEAK UINT8 *m_aucSysMem0 = (UINT8 *)&system_pool;
