/* No secret outlives its block under a wipe. */
#include <string.h>

#include "cases.h"
#include "store.h"

enum { ARENA_BYTES = 12000, SECRET = 0xA7 };

static os_memory_wipe_t storage;

/* Runs of the secret's byte, which are too long to be bookkeeping, outside a block. */
static bool is_left_outside(const uint8_t *block, size_t bytes)
{
    size_t run = 0;
    for (const uint8_t *at = (uint8_t *)scratch; at < (uint8_t *)scratch + ARENA_BYTES && run < 3;
         at++)
        run = *at == SECRET && (uintptr_t)at - (uintptr_t)block >= bytes ? run + 1 : 0;
    return run == 3;
}

static os_memory_t *in_clean_arena(create_t *create)
{
    return create(memset(scratch, 0, ARENA_BYTES), ARENA_BYTES);
}

static void *secret_of(os_memory_t *memory, size_t bytes)
{
    return memset(os_memory_allocate(memory, bytes, 0), SECRET, bytes);
}

static void leave_no_secret(os_memory_t *memory)
{
    for (size_t bytes = 3; bytes < 400; bytes += 31) {
        void *before = os_memory_allocate(memory, 300, 0);
        uint8_t *block = secret_of(memory, bytes);
        void *after = os_memory_allocate(memory, 1, 0);
        os_memory_deallocate(memory, before, 0, 0);
        block = os_memory_reallocate(memory, block, 0, bytes + 300, 0);
        EXPECT(block[0] == SECRET && block[bytes - 1] == SECRET && !is_left_outside(block, bytes));
        block = os_memory_reallocate(memory, block, 0, bytes / 3, 0);
        EXPECT(block[bytes / 3 - 1] == SECRET && !is_left_outside(block, bytes / 3));
        os_memory_deallocate(memory, block, 0, 0);
        os_memory_deallocate(memory, after, 0, 0);
        EXPECT(!is_left_outside(NULL, 0));
    }
    os_memory_deallocate_deferred(memory, secret_of(memory, 100));
    os_memory_coalesce(memory);
    secret_of(memory, 100);
    os_memory_reset(memory);
    EXPECT(!is_left_outside(NULL, 0));
}

static void free_realloc_and_reset_leave_no_secret(void)
{
    FOR_EACH_HEAP (create) {
        leave_no_secret(os_memory_wipe_create(&storage, in_clean_arena(create)));
        leave_no_secret(os_memory_wipe_create(&storage, stack_adapter(1, in_clean_arena(create))));
        leave_no_secret(stack_adapter(1, os_memory_wipe_create(&storage, in_clean_arena(create))));
    }
    os_memory_t *pool = os_memory_wipe_create(&storage, os_memory_pool_create(scratch, 500, 32));
    os_memory_deallocate(pool, secret_of(pool, 32), 0, 0);
    EXPECT(!is_left_outside(NULL, 0));
}

static void as_the_default_it_clears_older_blocks_too(void)
{
    os_memory_t *heap = in_clean_arena(os_memory_tlsf_create);
    os_memory_set_default(heap);
    uint8_t *older = memset(store_malloc(50), SECRET, 50);
    os_memory_set_default(os_memory_wipe_create(&storage, heap));
    void *direct = os_memory_allocate(heap, 1, 0);
    uint8_t *block = store_realloc(memset(store_malloc(200), SECRET, 200), 20);
    older = store_realloc(older, 2000);
    store_free(older);
    EXPECT(!is_left_outside(block, 20));
    os_memory_set_default(NULL);
    store_free(block);
    EXPECT(!is_left_outside(NULL, 0));
    os_memory_deallocate(heap, direct, 0, 0);
    os_memory_destroy(&storage.adapter.memory);
    os_memory_destroy(heap);
}

static void misuse_clears_nothing(void)
{
    minimal_t minimal;
    os_memory_t *heap = in_clean_arena(os_memory_tlsf_create);
    EXPECT(!os_memory_wipe_create(&storage, NULL) &&
           !os_memory_wipe_create(&storage, minimal_create(&minimal, heap)) &&
           !os_memory_wipe_create(&storage, os_memory_monotonic_create(scratch + 20000, 999)));
    os_memory_t *wipe = os_memory_wipe_create(&storage, os_memory_guard_create(heap));
    uint8_t *block = secret_of(wipe, 64);
    os_memory_deallocate(wipe, block + 16, 0, 0);
    EXPECT(reported(OS_MEMORY_ERROR_BAD_POINTER, block + 16) && block[16] == SECRET);
    os_memory_deallocate(wipe, block, 63, 0);
    EXPECT(reported(OS_MEMORY_ERROR_WRONG_SIZE, block) && block[0] == SECRET);
    os_memory_deallocate(wipe, block, 0, 0);
    os_memory_deallocate(wipe, block, 0, 0);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block));
}

const case_t wipe_cases[] = {
    CASE(free_realloc_and_reset_leave_no_secret),
    CASE(as_the_default_it_clears_older_blocks_too),
    CASE(misuse_clears_nothing),
    {0},
};
