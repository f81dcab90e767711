/* A Linux program whose malloc is ours: the portable cases, and the heap that grows from mmap. */
#define _DEFAULT_SOURCE

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cases.h"
#include "model.h"

#define MIB ((size_t)1 << 20)

static bool is_mapped(uintptr_t page)
{
    unsigned char resident;
    return mincore((void *)page, 1, &resident) == 0;
}

static void the_heap_grows(void)
{
    static void *blocks[1000];
    os_memory_t *heap = os_memory_get_default();
    size_t total = os_memory_get_total_bytes(heap);
    errno = EDOM;
    for (size_t i = 0; i < COUNT(blocks); i++)
        EXPECT(blocks[i] = malloc(MIB / 2));
    EXPECT(errno == EDOM && os_memory_get_total_bytes(heap) > total && os_memory_check(heap));
    for (size_t i = 0; i < COUNT(blocks); i++)
        free(blocks[i]);
}

static void a_very_large_block_goes_back_to_the_system(void)
{
    char *block = memset(malloc(64 * MIB), 'x', 64 * MIB);
    uintptr_t start = (uintptr_t)block;
    NOTE(os_memory_check(os_memory_get_default()) && is_mapped(start + 32 * MIB));
    block = realloc(block, 2 * MIB);
    NOTE((uintptr_t)block == start && block[2 * MIB - 1] == 'x' && !is_mapped(start + 32 * MIB));
    free(block);
    EXPECT(!is_mapped(start));
}

static void small_and_very_large_blocks_match_the_model(void)
{
    static model_t model;
    os_memory_t *heap = os_memory_get_default();
    model = (model_t){.memory = heap, .lacks = OS_MEMORY_LACKS_STATISTICS};
    os_memory_statistics_t was = os_memory_get_statistics(heap);
    uint32_t seed = 1;
    for (int i = 0; i < 400; i++) {
        size_t slot = next_random(&seed) % 8;
        if (i % 3 == 0)
            os_memory_model_release(&model, slot, false);
        else
            os_memory_model_request(&model, slot, next_random(&seed) % (i % 2 ? 3 * MIB : 3000),
                                    (size_t)1 << i % 23, false);
        os_memory_model_compare(&model);
    }
    os_memory_model_release_all(&model);
    EXPECT(os_memory_get_allocated_bytes(heap) == was.allocated_bytes);
}

static atomic_bool is_done;

static void *allocate_until_done(void *unused)
{
    while (!is_done)
        free(malloc(100));
    return unused;
}

static void a_child_can_allocate_whatever_other_threads_were_doing(void)
{
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, allocate_until_done, NULL) == 0);
    for (int i = 0; i < 100 && !os_memory_test.verdict.failure; i++) {
        int status = 1;
        pid_t child = fork();
        if (child == 0) {
            alarm(10);
            _exit(!malloc(100) || !os_memory_check(os_memory_get_default()));
        }
        waitpid(child, &status, 0);
        NOTE(status == 0);
    }
    is_done = true;
    pthread_join(thread, NULL);
}

static void very_large_blocks_are_walked_in_steps_and_survive_a_bad_request(void)
{
    os_memory_t *heap = os_memory_get_default();
    os_memory_cursor_t cursor = {0};
    void *blocks[] = {malloc(2 * MIB), malloc(2 * MIB), malloc(2 * MIB)};
    size_t seen = 0;
    for (os_memory_step_t step = OS_MEMORY_STEP_MORE; step == OS_MEMORY_STEP_MORE;) {
        os_memory_chunk_t chunk;
        size_t count = 1;
        step = os_memory_walk_step(heap, &cursor, &chunk, &count);
        seen += count && chunk.allocated && chunk.block_bytes >= 2 * MIB;
    }
    NOTE(seen == COUNT(blocks) && !os_memory_allocate(heap, 2 * MIB, 3));
    for (size_t i = 0; i < COUNT(blocks); i++)
        free(blocks[i]);
}

/* Runs in a child, which it leaves with no heap. */
static bool fills_its_address_space_and_recovers(void)
{
    os_memory_t *heap = os_memory_get_default();
    size_t limit = os_memory_get_total_bytes(heap) + 300 * MIB;
    setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit});
    errno = 0;
    if (malloc(2 * limit) || errno != ENOMEM)
        return false;
    uintptr_t large = (uintptr_t)malloc(64 * MIB);
    while (malloc(MIB / 2))
        continue;
    if (os_memory_get_total_bytes(heap) < limit - 150 * MIB || !os_memory_check(heap))
        return false;
    os_memory_reset(heap);
    return large && !is_mapped(large) && malloc(MIB / 2);
}

static void it_takes_what_the_system_grants_and_then_fails(void)
{
    int status = 1;
    pid_t child = fork();
    if (child == 0)
        exit(!fills_its_address_space_and_recovers());
    waitpid(child, &status, 0);
    EXPECT(status == 0);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(a_very_large_block_goes_back_to_the_system),
        CASE(small_and_very_large_blocks_match_the_model),
        CASE(a_child_can_allocate_whatever_other_threads_were_doing),
        CASE(very_large_blocks_are_walked_in_steps_and_survive_a_bad_request),
        CASE(the_heap_grows), /* late, as a larger heap takes longer to check */
        CASE(it_takes_what_the_system_grants_and_then_fails),
        {0},
    };
    run_cases(malloc_cases);
    run_cases(cases);
    return conclude();
}
