/* Walking, checking and dumping in steps. */
#include <string.h>

#include <os/memory/inspect.h>

#include "cases.h"

static void *blocks[120];

/* Every second block is freed. */
static os_memory_t *comb(os_memory_t *memory)
{
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = os_memory_allocate(memory, 40, 0);
    for (size_t i = 1; i < COUNT(blocks); i += 2)
        os_memory_deallocate(memory, blocks[i], 0, 0);
    return memory;
}

static os_memory_step_t check_in_steps(os_memory_t *memory, os_memory_cursor_t *cursor,
                                       size_t chunks)
{
    os_memory_step_t result;
    while ((result = os_memory_check_step(memory, cursor, chunks)) == OS_MEMORY_STEP_MORE)
        continue;
    return result;
}

static bool fold_chunk(void *context, const os_memory_chunk_t *chunk)
{
    size_t *sum = context;
    if (chunk->allocated)
        *sum = *sum * 31 + (uintptr_t)chunk->block + chunk->chunk_bytes;
    return true;
}

static void steps_show_what_a_walk_does_on_every_resource(void)
{
    for (const os_memory_subject_t *subject = subjects; subject->create; subject++) {
        os_memory_t *memory = comb(subject->create(NULL));
        os_memory_cursor_t cursor = {0};
        size_t walked = 0;
        bool can_walk = os_memory_walk(memory, fold_chunk, &walked);
        for (size_t capacity = 1; capacity <= 5; capacity += 2) {
            os_memory_chunk_t chunks[5];
            os_memory_step_t result;
            size_t stepped = 0;
            do {
                size_t count = capacity;
                result = os_memory_walk_step(memory, &cursor, chunks, &count);
                for (size_t i = 0; i < count; i++)
                    fold_chunk(&stepped, &chunks[i]);
            } while (result == OS_MEMORY_STEP_MORE);
            EXPECT(stepped == walked && (result == OS_MEMORY_STEP_DONE) == can_walk);
            EXPECT(check_in_steps(memory, &cursor, capacity) == OS_MEMORY_STEP_DONE);
        }
        EXPECT(os_memory_dump(memory, collect, NULL) && strstr(collected(), "fragmentation"));
        os_memory_reset(memory);
    }
}

static void steps_find_a_written_link_and_an_overrun(void)
{
    os_memory_t *const memories[] = {
        os_memory_tlsf_create(scratch, 20000), os_memory_first_fit_create(scratch + 20000, 20000),
        os_memory_pool_create(scratch + 40000, 20000, 40),
        os_memory_guard_create(os_memory_tlsf_create(scratch + 60000, 30000))};
    for (size_t i = 0; i < COUNT(memories); i++) {
        os_memory_cursor_t cursor = {0};
        os_memory_t *top = os_memory_tracker_create(comb(memories[i]), NULL);
        top = top ? top : memories[i];
        *(char *)blocks[81] ^= 0x44;
        *((char *)blocks[81] + 2) ^= 0x44;
        EXPECT(check_in_steps(top, &cursor, 3) == OS_MEMORY_STEP_DAMAGED);
        EXPECT((uintptr_t)cursor.damage - (uintptr_t)blocks[79] <=
               (uintptr_t)blocks[83] - (uintptr_t)blocks[79]);
    }
    os_memory_t *heap = comb(os_memory_tlsf_create(scratch, 20000));
    memset(blocks[2], 'x', 60);
    EXPECT(!os_memory_dump(heap, collect, NULL) &&
           strstr(collected(), "damaged after the block at 0x"));
    memset(heap, 'x', sizeof *heap);
    EXPECT(!os_memory_dump(heap, collect, NULL) && strstr(collected(), "is damaged"));
}

static void a_heap_may_change_between_steps(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = warm_up(create(scratch, 30000));
        os_memory_cursor_t cursor = {0};
        size_t results[OS_MEMORY_STEP_DAMAGED + 1] = {0};
        uint32_t seed = 5;
        memset(blocks, 0, sizeof blocks);
        for (size_t i = 0; i < 5000; i++) {
            void **block = &blocks[next_random(&seed) % COUNT(blocks)];
            os_memory_deallocate(heap, *block, 0, 0);
            *block = os_memory_allocate(heap, next_random(&seed) % 200, 0);
            results[os_memory_check_step(heap, &cursor, 7)]++;
        }
        EXPECT(!results[OS_MEMORY_STEP_DAMAGED]);
        EXPECT(results[OS_MEMORY_STEP_DONE] > 100);

        cursor = (os_memory_cursor_t){0};
        for (int i = 0; i < 6; i++)
            os_memory_dump_step(heap, &cursor, collect, NULL);
        collected();
        os_memory_reset(heap);
        EXPECT(os_memory_dump_step(heap, &cursor, collect, NULL) == OS_MEMORY_STEP_LOST &&
               strstr(collected(), "cut short"));
    }
}

static void four_mebibytes_of_small_blocks_take_many_short_holds(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, 4 << 20);
        while (os_memory_allocate(heap, 100, 0))
            continue;
        size_t chunks = os_memory_get_allocated_chunks(heap);
        os_memory_set_lock(heap, &os_memory_test_lock);
        size_t taken = os_memory_test.locks_taken;
        EXPECT(check_in_steps(heap, &(os_memory_cursor_t){0}, 16) == OS_MEMORY_STEP_DONE);
        EXPECT(os_memory_test.locks_taken - taken >= chunks / 16);
        os_memory_print_summary(heap, collect, NULL);
        EXPECT(os_memory_test.locks_taken - taken >= chunks / 16 + chunks / 8 && *collected());
    }
}

static void fragmentation_is_none_when_fresh_or_full_and_high_when_combed(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(scratch, 1024 * sizeof(void *) + 1500);
        EXPECT(os_memory_get_fragmentation(heap) == 0);
        for (size_t i = 0; i < COUNT(blocks); i++)
            blocks[i] = os_memory_allocate(heap, 40, 0);
        while (os_memory_allocate(heap, 1, 0))
            continue;
        EXPECT(os_memory_get_fragmentation(heap) == 0);
        for (size_t i = 1; i < COUNT(blocks); i += 2)
            os_memory_deallocate(heap, blocks[i], 0, 0);
        EXPECT(os_memory_get_fragmentation(heap) - 90 <= 10);
    }
    EXPECT(os_memory_get_fragmentation(comb(os_memory_pool_create(scratch, 8000, 40))) == 0);
}

static void a_name_stays_one_line_of_text(void)
{
    static char name[400] = "%s\n\033[2J";
    os_memory_t *pool = os_memory_pool_create(scratch, OS_MEMORY_POOL_ARENA_BYTES(2, 32), 32);
    os_memory_set_name(pool, name);
    os_memory_allocate(pool, 1, 0);
    os_memory_print_summary(pool, collect, NULL);
    EXPECT(strcmp(collected(), "%s??[2J: 32 of 64 bytes in 1 blocks, peak 32\n"
                               "  32 bytes free in 1 chunks, largest 32, fragmentation 0%\n") == 0);
    memset(name, 'n', sizeof name - 1);
    os_memory_print_summary(pool, collect, NULL);
    EXPECT(strstr(collected(), "nnn\n  32 bytes free"));
    strcpy(name, "%s\n\033[2J");
}

static void a_resource_whose_head_is_overwritten_is_not_followed(void)
{
    os_memory_cursor_t cursor = {0};
    os_memory_t *heap = os_memory_tlsf_create(scratch, 8192);
    memset(heap, 0, sizeof *heap);
    EXPECT(os_memory_get_fragmentation(heap) == 0 && !os_memory_check(heap) &&
           os_memory_check_step(heap, &cursor, 1) == OS_MEMORY_STEP_DAMAGED);
    EXPECT(!os_memory_dump(heap, collect, NULL) && strstr(collected(), "is damaged"));
}

static void a_check_finds_a_block_that_was_deferred_twice(void)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 8192);
    void *block = os_memory_allocate(heap, 10, 0);
    os_memory_deallocate_deferred(heap, block);
    os_memory_deallocate_deferred(heap, block);
    EXPECT(!os_memory_check(heap));
    os_memory_coalesce(heap);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block) && os_memory_check(heap));
}

const case_t inspect_cases[] = {
    CASE(steps_show_what_a_walk_does_on_every_resource),
    CASE(steps_find_a_written_link_and_an_overrun),
    CASE(a_heap_may_change_between_steps),
    CASE(four_mebibytes_of_small_blocks_take_many_short_holds),
    CASE(fragmentation_is_none_when_fresh_or_full_and_high_when_combed),
    CASE(a_name_stays_one_line_of_text),
    CASE(a_resource_whose_head_is_overwritten_is_not_followed),
    CASE(a_check_finds_a_block_that_was_deferred_twice),
    {0},
};
