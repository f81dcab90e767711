/*
 * A first default of the kind KIND keeps the contract while it grows. With HAS_RESERVE its
 * statistics are those of a heap that has all its RAM. With SHARES the program calls _sbrk too.
 */
#include <stdlib.h>
#include <string.h>

#include <os/memory/inspect.h>
#include <os/memory/port.h>

#include "board.h"
#include "model.h"

#define PICK(kind) OS_MEMORY_FIRST_HEAP(kind)
PICK(KIND);

void *_sbrk(ptrdiff_t bytes);

static uint32_t random_below(uint32_t bound)
{
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return (state >> 8) % bound;
}

static void compare(model_t *model)
{
    os_memory_cursor_t cursor = {0};
    os_memory_step_t step;
    while ((step = os_memory_check_step(model->memory, &cursor, 5)) == OS_MEMORY_STEP_MORE)
        continue;
    CHECK(step == OS_MEMORY_STEP_DONE);
    os_memory_model_compare(model);
    if (os_memory_test.verdict.failure)
        board_fail(os_memory_test.verdict.failure);
}

static void make_random_calls(model_t *model, uint32_t most_bytes)
{
    for (uint32_t call = 1; call <= 600; call++) {
        size_t slot = random_below(MODEL_SLOTS);
        if (random_below(4))
            os_memory_model_request(model, slot, random_below(1 + most_bytes * call / 600),
                                    random_below(8) ? 0 : 64, false);
        else
            os_memory_model_release(model, slot, false);
        compare(model);
#ifdef SHARES
        static char *theirs;
        CHECK(!theirs || memcmp(theirs, "theirs", 7) == 0);
        if (call % 100 == 0 && (uintptr_t)(theirs = _sbrk(7)) != UINTPTR_MAX)
            memcpy(theirs, "theirs", 7);
        else if (call % 100 == 0)
            theirs = NULL;
#endif
    }
}

int main(void)
{
    static model_t model;
    const size_t room = (uintptr_t)board_heap_end - (uintptr_t)board_heap;
    os_memory_test_begin("growth");
    model.memory = os_memory_get_default();
    const size_t total = os_memory_get_total_bytes(model.memory);
    make_random_calls(&model, 600);
    CHECK(board_is_painted_outside(board_heap, board_heap + room / 2));
#ifdef HAS_RESERVE
    CHECK(total > room / 100 * 95 && total == os_memory_get_total_bytes(model.memory));
    CHECK(!malloc(os_memory_get_largest_free(model.memory) + 1 + room));
    os_memory_model_release_all(&model);

    /* A block that takes most of the RAM has no room to move. */
    os_memory_reset(model.memory);
    void *block = NULL;
    for (size_t bytes = 1000; bytes < room / 10 * 8; bytes += 1000)
        CHECK((block = realloc(block, bytes)) != NULL);
    free(block);
    os_memory_model_probe(&model);
#else
    CHECK(total < room / 8);
#endif
    make_random_calls(&model, (uint32_t)room / 10);
    CHECK(os_memory_get_peak_bytes(model.memory) > room / 10 * 7);
    CHECK(board_is_painted_outside(board_heap, board_heap_end));
    return 0;
}
