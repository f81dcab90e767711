/*
 * Uses memory that allows only 32-bit access in every way, for test_words.py to watch.
 * It returns 0 if all went well. The second heap's memory is ordinary.
 */
#include <esp_heap_caps_init.h>

#include <os/memory/inspect.h>
#include <os/memory/resources.h>

#include "job.h"

enum { WORDS = 1, ANY = 2, BYTES = 8192 };

int replay(void);

static void discard(void *context, const char *line)
{
    (void)context, (void)line;
}

static void ignore(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    (void)memory, (void)error, (void)address;
}

static bool churn(os_memory_t *words, os_memory_t *any)
{
    uint32_t *blocks[12] = {0};
    uint32_t seed = 1;
    for (size_t i = 0; i < 1500; i++) {
        uint32_t **block = &blocks[(seed = seed * 1103515245 + 12345) >> 16 & 7];
        size_t bytes = 4 + (seed >> 8) % (i % 5 ? 40 : 700);
        if (*block && **block != (uint32_t)(block - blocks))
            return false;
        if (i % 3 == 0) {
            i % 2 ? os_memory_deallocate(words, *block, 0, 0)
                  : os_memory_deallocate_deferred(words, *block);
            *block = os_memory_allocate_cleared(words, 1, bytes, i % 4 ? 0 : 64);
        } else {
            *block = os_memory_reallocate(i % 7 ? words : any, *block, 0, bytes, 0);
        }
        if (!*block)
            return false;
        **block = (uint32_t)(block - blocks);
    }
    os_memory_deallocate(words, (char *)blocks[0] + 1, 0, 0);
    bool is_sound = os_memory_check(words) && os_memory_dump(words, discard, NULL) &&
                    os_memory_get_statistics(words).largest_free;
    os_memory_reset(words);
    return is_sound;
}

static bool use_natively(os_memory_t *(*create)(void *, size_t), bool is_flagged)
{
    os_memory_regions_t set, views[2];
    os_memory_region_t regions[] = {
        {.memory = create((char *)ARENA + 1, BYTES),
         .capabilities = {WORDS},
         .words_only = is_flagged},
        {.memory = create((char *)SLOTS, BYTES), .capabilities = {ANY}}};
    os_memory_regions_create(&set);
    return os_memory_add_region(regions[0].memory, (char *)ARENA + 2 * BYTES, 4 * BYTES) &&
           os_memory_regions_add(&set.memory, &regions[0]) &&
           os_memory_regions_add(&set.memory, &regions[1]) &&
           churn(os_memory_regions_view(&set.memory, WORDS, &views[0]),
                 os_memory_regions_view(&set.memory, ANY, &views[1]));
}

static bool use_through_esp_idf(void)
{
    const uint32_t iram[] = {MALLOC_CAP_EXEC | MALLOC_CAP_32BIT, 0, 0};
    const uint32_t dram[] = {MALLOC_CAP_8BIT, MALLOC_CAP_32BIT, 0};
    if (heap_caps_add_region_with_caps(iram, ARENA, ARENA + BYTES) ||
        heap_caps_add_region_with_caps(dram, SLOTS, SLOTS + BYTES))
        return false;
    void *block = heap_caps_calloc(1, 7, MALLOC_CAP_32BIT);
    block = heap_caps_realloc(heap_caps_realloc(block, 30, MALLOC_CAP_8BIT), 13, MALLOC_CAP_EXEC);
    void *neighbour = heap_caps_malloc(4, MALLOC_CAP_EXEC);
    block = heap_caps_realloc(block, 101, MALLOC_CAP_32BIT); /* It moves within its heap. */
    bool is_found = heap_caps_get_containing_block_size((char *)block + 5) >= 101;
    heap_caps_free(block);
    return neighbour && is_found && heap_caps_check_integrity_all(false) &&
           !heap_caps_monitor_local_minimum_free_size_start();
}

int replay(void)
{
    bool is_flagged = ((const job_t *)JOB)->verifies;
    os_memory_set_error_handler(ignore);
    return !(use_natively(os_memory_tlsf_create, is_flagged) &&
             use_natively(os_memory_first_fit_create, is_flagged) &&
             use_natively(os_memory_compact_create, is_flagged) && use_through_esp_idf());
}
