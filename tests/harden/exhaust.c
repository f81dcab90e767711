/* Tests that leave no case out: every short sequence of calls, and every size's bin. */
#include <stdio.h>
#include <string.h>

#include "cases.h"
#include "heaps/bins.h"
#include "model.h"

enum { DEPTH = 6, SLOTS = 3, ARENA_BYTES = 400 * sizeof(void *) };

/* A least chunk, one that leaves too little to split off, an inexact one, and an aligned one. */
static const size_t requests[][2] = {
    {1, 0}, {5 * sizeof(void *), 0}, {64 * sizeof(void *), 0}, {1, 16 * sizeof(void *)}};

static model_t model;
static size_t sequences;

/* Each slot may be given any request, or be emptied. Empty slots are alike, so one is tried. */
static void try_every_call(size_t depth, size_t arena_bytes)
{
    char *saved_arena = scratch + (depth + 1) * ARENA_BYTES;
    const model_t saved = model;
    bool has_tried_empty = false;
    memcpy(saved_arena, scratch, arena_bytes);
    for (size_t slot = 0; slot < SLOTS; slot++) {
        bool is_empty = !saved.slots[slot].block;
        for (size_t call = 0; call < COUNT(requests) + !is_empty && !(is_empty && has_tried_empty);
             call++) {
            if (call == COUNT(requests))
                os_memory_model_release(&model, slot, false);
            else if (is_empty || !requests[call][1])
                os_memory_model_request(&model, slot, requests[call][0], requests[call][1], false);
            else
                continue;
            EXPECT(os_memory_check(model.memory) &&
                   os_memory_get_allocated_chunks(model.memory) == model.live);
            if (depth + 1 < DEPTH) {
                try_every_call(depth + 1, arena_bytes);
            } else {
                sequences++;
                os_memory_model_probe(&model);
                for (size_t each = 0; each < SLOTS; each++)
                    os_memory_model_release(&model, each, true);
                EXPECT(os_memory_get_free_chunks(model.memory) == 1);
            }
            model = saved;
            memcpy(scratch, saved_arena, arena_bytes);
        }
        has_tried_empty |= is_empty;
    }
}

static void every_sequence_of_six_calls_leaves_a_tiny_heap_whole(void)
{
    FOR_EACH_HEAP (create) {
        /* There is room for two inexact blocks, and a little more. */
        size_t bytes = 0;
        while (!(model.memory = create(scratch, bytes)) ||
               os_memory_get_total_bytes(model.memory) < 144 * sizeof(void *))
            bytes++;
        sequences = 0;
        warm_up(model.memory);
        try_every_call(0, bytes);
        printf("%s: %zu sequences\n", os_memory_get_name(model.memory), sequences);
        EXPECT(sequences > 300000);
    }
}

/* Bins ascend one at a time, and none is wider than an octave: so the next bin's chunks always fit.
 */
static void every_size_has_the_right_bin(void)
{
    const bins_t bins = {.last = SIZE_MAX};
    size_t bin = 0;
    size_t least = LEAST_CHUNK;
    for (size_t bytes = LEAST_CHUNK; bytes <= (size_t)1 << 32; bytes += GRANULE) {
        if (bytes >= least + larger(GRANULE, least < LEAST_INEXACT ? 0 : least)) {
            bin++;
            least = bytes;
        }
        if (bin_of(&bins, bytes) != bin)
            EXPECT(bin_of(&bins, bytes) == bin);
    }
    /* Above 4 GiB, both sides of every boundary. */
    for (; least <= MOST_BYTES; bin++) {
        least *= 2;
        EXPECT(bin_of(&bins, least - GRANULE) == bin && bin_of(&bins, least) == bin + 1);
    }
}

int main(void)
{
    static const case_t cases[] = {CASE(every_sequence_of_six_calls_leaves_a_tiny_heap_whole),
                                   CASE(every_size_has_the_right_bin),
                                   {0}};
    run_cases(cases);
    return conclude();
}
