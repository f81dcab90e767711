/*
 * soak [CALLS [SEED]]: random calls on each general heap, after which it must be whole again, and
 * on the model of the store. With a seed it makes only that run of the model.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "cases.h"
#include "store/run.h"

enum { SLOTS = 4096, MARK_BYTES = 8, CALLS_A_RUN = 50, MOST_RUN_BYTES = 2000 };

static size_t calls = 1000000;

static void soak(os_memory_t *heap)
{
    static void *blocks[SLOTS];
    os_memory_statistics_t fresh = os_memory_get_statistics(heap);
    size_t refusals = 0;
    uint32_t seed = 1;
    for (size_t call = 0; call < calls + SLOTS; call++) {
        size_t slot = call < calls ? next_random(&seed) % SLOTS : call - calls;
        /* The sizes drift, so that the heap is by turns roomy and full. */
        size_t bytes =
            MARK_BYTES + next_random(&seed) % (32U << next_random(&seed) % (1 + call / 50000 % 9));
        EXPECT(!blocks[slot] || is_painted(blocks[slot], MARK_BYTES, slot));
        if (call >= calls || (blocks[slot] && seed % 4)) {
            os_memory_deallocate(heap, blocks[slot], 0, 0);
            blocks[slot] = NULL;
            continue;
        }
        void *block = os_memory_reallocate(heap, blocks[slot], 0, bytes, seed % 61 ? 0 : 256);
        refusals += !block;
        if (block && !blocks[slot])
            paint(block, MARK_BYTES, slot);
        blocks[slot] = block ? block : blocks[slot];
        EXPECT(call % 100000 || os_memory_check(heap));
    }
    os_memory_coalesce(heap);
    EXPECT(refusals && is_unchanged(heap, &fresh));
    printf("%s: %zu calls, %zu of them refused\n", os_memory_get_name(heap), calls, refusals);
}

static void every_heap_is_whole_after_a_soak(void)
{
    FOR_EACH_HEAP (create)
        soak(create(scratch, 500000));
}

static uint32_t model_seed;

static void run_model(void)
{
    uint8_t bytes[MOST_RUN_BYTES];
    uint32_t state = model_seed;
    size_t count = next_random(&state) % sizeof bytes;
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)next_random(&state);
    run_store_model(bytes, count);
}

/* NOLINTBEGIN(bugprone-signal-handler,cert-sig30-c,cert-msc54-cpp): the program is over */
static void name_the_seed(int number)
{
    (void)fprintf(stderr, "FAILED by signal %d with seed %u\n", number, (unsigned)model_seed);
    _Exit(1);
}
/* NOLINTEND(bugprone-signal-handler,cert-sig30-c,cert-msc54-cpp) */

static void the_store_agrees_with_its_model(void)
{
    (void)signal(SIGABRT, name_the_seed);
    (void)signal(SIGSEGV, name_the_seed);
    for (model_seed = 0; model_seed < calls / CALLS_A_RUN; model_seed++)
        run_model();
    printf("store: %u runs\n", (unsigned)model_seed);
}

int main(int argc, char **argv)
{
    static const case_t cases[] = {
        CASE(every_heap_is_whole_after_a_soak), CASE(the_store_agrees_with_its_model), {0}};
    if (argc > 1)
        calls = strtoul(argv[1], NULL, 10);
    if (argc > 2) {
        model_seed = (uint32_t)strtoul(argv[2], NULL, 10);
        run_model();
        return 0;
    }
    run_cases(cases);
    return conclude();
}
