/*
 * The libFuzzer target. The first byte chooses between the model of the store and one stack. For a
 * stack, the next bytes choose a resource and its adapters, and the rest are calls.
 */
#include <stdio.h>
#include <stdlib.h>

#include <os/memory/inspect.h>

#include "cases.h"
#include "model.h"
#include "store/run.h"

enum { MOST_ADAPTERS = 4 };

static const uint8_t *input, *input_end;

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

static size_t next(void)
{
    return input < input_end ? *input++ : 0;
}

static size_t next_size(void)
{
    size_t scale = next();
    return scale >= 250 ? SIZE_MAX / (scale % 2 + 1) - next() : next() << scale % 8 >> 2;
}

static os_memory_t *create(model_t *model)
{
    size_t kind = next() % 7;
    char *arena = scratch + next() % 32;
    size_t bytes = 300 + next() * 100;
    if (kind == 5)
        model->lacks = OS_MEMORY_LACKS_SIZES | OS_MEMORY_LACKS_REUSE;
    os_memory_t *memory = kind < 3    ? general_heaps[kind](arena, bytes)
                          : kind == 3 ? os_memory_size_class_create(arena, bytes)
                          : kind == 6 ? os_memory_compact_create(arena, bytes)
                          : kind == 4 ? os_memory_pool_create(arena, bytes, next() * 4)
                                      : os_memory_monotonic_create(arena, bytes);
    if (memory && kind == 3)
        warm_up(memory);
    for (size_t adapters = next() % (MOST_ADAPTERS + 1); memory && adapters--;) {
        memory = stack_adapter(next(), memory);
        model->lacks = kind == 5 ? OS_MEMORY_LACKS_LIMIT : 0;
    }
    return memory;
}

static void free_a_stray_pointer(model_t *model, const shadow_t *shadow)
{
    void *address = (void *)((uintptr_t)shadow->block + 1 + next() % (OS_MEMORY_ALIGNMENT - 1));
    os_memory_deallocate(model->memory, address, 0, 0);
    NOTE(one_error_at(address));
}

static void run(model_t *model)
{
    os_memory_cursor_t cursor = {0};
    for (size_t regions = 1; input < input_end && !os_memory_test.verdict.failure;) {
        size_t operation = next();
        size_t slot = next() % MODEL_SLOTS;
        switch (operation % 16) {
        default:
            os_memory_model_request(model, slot, next_size(),
                                    operation & 32 ? (size_t)1 << next() % 11 : 0, operation & 16);
            break;
        case 0:
        case 1:
        case 2:
        case 3:
            os_memory_model_release(model, slot, operation & 16);
            break;
        case 4:
            os_memory_model_probe(model);
            break;
        case 5:
            free_a_stray_pointer(model, &model->slots[slot]);
            break;
        case 6:
            NOTE(os_memory_check_step(model->memory, &cursor, slot) != OS_MEMORY_STEP_DAMAGED);
            break;
        case 7:
            if (regions < 4)
                os_memory_add_region(model->memory, scratch + regions++ * 40000 + slot,
                                     next() * 100);
            break;
        case 8:
            os_memory_model_compare(model);
            break;
        case 9:
            if (slot == 0) {
                os_memory_reset(model->memory);
                *model = (model_t){.memory = model->memory, .lacks = model->lacks};
            }
            break;
        }
    }
    os_memory_model_release_all(model);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    static model_t model;
    input = bytes;
    input_end = bytes + count;
    if (next() % 2) {
        run_store_model(input, count - 1);
        return 0;
    }
    model = (model_t){0};
    os_memory_test_begin("fuzz");
    if ((model.memory = create(&model)))
        run(&model);
    os_memory_verdict_t verdict = os_memory_test_end();
    if (verdict.failure) {
        printf("FAILED %s:%d: %s\n", verdict.file, verdict.line, verdict.failure);
        (void)fflush(stdout);
        abort();
    }
    return 0;
}
