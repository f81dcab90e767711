/* A check finds damage, or the damage is harmless; neither it nor a walk faults or hangs. */
#include <string.h>

#include "cases.h"

enum { ARENA_BYTES = 1536 * sizeof(void *), BLOCKS = 24 };

static bool go_on(void *context, const os_memory_chunk_t *chunk)
{
    (void)context, (void)chunk;
    return true;
}

static void expect_to_work(os_memory_t *memory, void **blocks, size_t total_bytes)
{
    void *more[8];
    for (size_t i = 0; i < COUNT(more); i++)
        more[i] = os_memory_allocate(memory, i * i * 5, 0);
    for (size_t i = 0; i < BLOCKS; i++)
        os_memory_deallocate(memory, blocks[i], 0, 0);
    for (size_t i = 0; i < COUNT(more); i++)
        os_memory_deallocate(memory, more[i], 0, 0);
    os_memory_coalesce(memory);
    EXPECT(os_memory_test.errors == 0 && os_memory_check(memory));
    EXPECT(os_memory_get_free_bytes(memory) == total_bytes);
}

/* All of the resource lies in the first ARENA_BYTES of scratch. */
static void overwrite_each_byte(os_memory_t *memory)
{
    static const uint8_t flips[] = {0x01, 0x04, 0x08, 0x10, 0x80, 0x18, 0xFF};
    char *copy = scratch + ARENA_BYTES;
    void *blocks[BLOCKS];
    for (size_t i = 0; i < BLOCKS; i++)
        blocks[i] = os_memory_allocate(memory, i * i * 7 % 90 + (i % 8 == 4 ? 260 : 0), 0);
    for (size_t i = 1; i < BLOCKS; i += 3) {
        os_memory_deallocate(memory, blocks[i], 0, 0);
        blocks[i] = NULL;
    }
    size_t total_bytes = os_memory_get_total_bytes(memory);
    size_t found = 0;
    memcpy(copy, scratch, ARENA_BYTES);
    for (size_t at = 0; at < ARENA_BYTES; at++) {
        for (size_t f = 0; f < COUNT(flips); f++) {
            scratch[at] = (char)(scratch[at] ^ flips[f]);
            os_memory_walk(memory, go_on, NULL);
            for (os_memory_cursor_t cursor = {0};
                 f == at % COUNT(flips) &&
                 os_memory_check_step(memory, &cursor, 9) == OS_MEMORY_STEP_MORE;)
                continue;
            if (os_memory_check(memory))
                expect_to_work(memory, blocks, total_bytes);
            else
                found++;
            memcpy(scratch, copy, ARENA_BYTES);
            EXPECT(os_memory_test.errors == 0);
        }
    }
    EXPECT(found > 100);
}

static void any_overwritten_byte_of_a_heap_is_found_or_harmless(void)
{
    FOR_EACH_HEAP (create) {
        memset(scratch, 0, ARENA_BYTES);
        os_memory_t *heap = create(scratch, ARENA_BYTES / 2);
        EXPECT(os_memory_add_region(heap, scratch + ARENA_BYTES / 2, ARENA_BYTES / 2));
        overwrite_each_byte(warm_up(heap));
    }
}

static void any_overwritten_byte_of_a_pool_is_found_or_harmless(void)
{
    os_memory_t *pool = os_memory_pool_create(scratch, ARENA_BYTES, 96);
    os_memory_set_lock(pool, &os_memory_test_lock);
    overwrite_each_byte(pool);
}

static void any_overwritten_byte_of_a_monotonic_resource_or_a_guard_leaves_a_check_standing(void)
{
    char *copy = scratch + ARENA_BYTES;
    for (int is_guard = 0; is_guard < 2; is_guard++) {
        os_memory_t *heap = os_memory_tlsf_create(scratch + 512, 400 * sizeof(void *));
        os_memory_t *memory =
            is_guard ? os_memory_guard_create(heap) : os_memory_monotonic_create(scratch, 512);
        os_memory_monotonic_set_upstream(memory, heap);
        for (size_t i = 0; i < 12; i++)
            os_memory_deallocate(memory, i % 2 ? os_memory_allocate(memory, 30, 0) : NULL, 0, 0);
        for (size_t i = 0; i < 10; i++)
            os_memory_allocate(memory, 50, 0);
        size_t found = 0;
        memcpy(copy, scratch, ARENA_BYTES / 2);
        for (size_t at = 0; at < ARENA_BYTES / 2; at++) {
            scratch[at] = (char)(scratch[at] ^ 1 << at % 8);
            os_memory_walk(memory, go_on, NULL);
            found += !os_memory_check(memory);
            memcpy(scratch, copy, ARENA_BYTES / 2);
        }
        EXPECT(found > 50 && os_memory_check(memory));
    }
}

const case_t damage_cases[] = {
    CASE(any_overwritten_byte_of_a_heap_is_found_or_harmless),
    CASE(any_overwritten_byte_of_a_pool_is_found_or_harmless),
    CASE(any_overwritten_byte_of_a_monotonic_resource_or_a_guard_leaves_a_check_standing),
    {0},
};
