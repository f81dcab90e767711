/* See model.h. */
#include "model.h"

static bool has(const model_t *model, unsigned ability)
{
    return !(model->lacks & ability);
}

static bool overlap(const shadow_t *a, const shadow_t *b)
{
    return (uintptr_t)a->block - (uintptr_t)b->block < b->bytes + !b->bytes ||
           (uintptr_t)b->block - (uintptr_t)a->block < a->bytes + !a->bytes;
}

static void admit(model_t *model, shadow_t *shadow)
{
    EXPECT(is_aligned(shadow->block, OS_MEMORY_ALIGNMENT));
    EXPECT(!shadow->alignment || is_aligned(shadow->block, shadow->alignment));
    for (const shadow_t *other = model->slots; other < model->slots + MODEL_SLOTS; other++)
        EXPECT(other == shadow || !other->block || !overlap(shadow, other));
    if (has(model, OS_MEMORY_LACKS_OWNERSHIP))
        EXPECT(os_memory_owns(model->memory, shadow->block));
    if (has(model, OS_MEMORY_LACKS_SIZES)) {
        size_t usable = os_memory_usable_size(model->memory, shadow->block);
        EXPECT(usable >= shadow->bytes && usable > 0);
        paint(shadow->block, usable, shadow->mark);
    } else {
        paint(shadow->block, shadow->bytes, shadow->mark);
    }
}

void os_memory_model_request(model_t *model, size_t slot, size_t bytes, size_t alignment,
                             bool sized)
{
    shadow_t *shadow = &model->slots[slot];
    void *block;
    if (shadow->block) {
        size_t old_bytes = sized || !has(model, OS_MEMORY_LACKS_SIZES) ? shadow->bytes : 0;
        alignment = shadow->alignment;
        block = os_memory_reallocate(model->memory, shadow->block, old_bytes, bytes, alignment);
        size_t kept = block && bytes < shadow->bytes ? bytes : shadow->bytes;
        EXPECT(is_painted(block ? block : shadow->block, kept, shadow->mark));
    } else {
        block = os_memory_allocate(model->memory, bytes, alignment);
        model->live += block != NULL;
    }
    if (block) {
        *shadow = (shadow_t){block, bytes, alignment, ++model->marks};
        admit(model, shadow);
    }
}

void os_memory_model_release(model_t *model, size_t slot, bool sized)
{
    shadow_t *shadow = &model->slots[slot];
    EXPECT(is_painted(shadow->block, shadow->bytes, shadow->mark));
    os_memory_deallocate(model->memory, shadow->block, sized ? shadow->bytes : 0,
                         sized ? shadow->alignment : 0);
    model->live -= shadow->block != NULL;
    *shadow = (shadow_t){0};
}

typedef struct {
    const model_t *model;
    size_t bytes[2], chunks[2]; /* free, and allocated */
    size_t known;               /* blocks of the model that lie in an allocated chunk */
} tally_t;

static bool tally_chunk(void *context, const os_memory_chunk_t *chunk)
{
    tally_t *tally = context;
    tally->bytes[chunk->allocated] += chunk->chunk_bytes;
    tally->chunks[chunk->allocated]++;
    NOTE(chunk->block_bytes <= chunk->chunk_bytes);
    for (size_t slot = 0; chunk->allocated && slot < MODEL_SLOTS; slot++) {
        const shadow_t *shadow = &tally->model->slots[slot];
        tally->known += shadow->block == chunk->block && shadow->bytes <= chunk->block_bytes;
    }
    return true;
}

void os_memory_model_compare(model_t *model)
{
    os_memory_statistics_t is = os_memory_get_statistics(model->memory);
    EXPECT(os_memory_test.errors == 0);
    EXPECT(os_memory_check(model->memory));
    if (has(model, OS_MEMORY_LACKS_STATISTICS)) {
        EXPECT(has(model, OS_MEMORY_LACKS_REUSE) ? is.allocated_chunks == model->live
                                                 : is.allocated_chunks >= model->live);
        EXPECT(is.peak_bytes >= is.allocated_bytes);
        EXPECT(is.total_bytes ? is.allocated_bytes + is.free_bytes == is.total_bytes
                              : !is.free_bytes);
    }
    if (has(model, OS_MEMORY_LACKS_WALK)) {
        tally_t tally = {.model = model};
        EXPECT(os_memory_walk(model->memory, tally_chunk, &tally));
        EXPECT(!has(model, OS_MEMORY_LACKS_SIZES) ||
               (tally.known == model->live && tally.chunks[true] == is.allocated_chunks));
        EXPECT(tally.bytes[true] == is.allocated_bytes);
        EXPECT(tally.bytes[false] == is.free_bytes && tally.chunks[false] == is.free_chunks);
    }
}

void os_memory_model_probe(model_t *model)
{
    if (!has(model, OS_MEMORY_LACKS_LIMIT))
        return;
    size_t largest = os_memory_get_largest_free(model->memory);
    EXPECT(!os_memory_allocate(model->memory, largest + 1, 0));
    if (largest) {
        void *block = os_memory_allocate(model->memory, largest, 0);
        EXPECT(block);
        os_memory_deallocate(model->memory, block, largest, 0);
    }
}

void os_memory_model_release_all(model_t *model)
{
    for (size_t slot = 0; slot < MODEL_SLOTS; slot++)
        os_memory_model_release(model, slot, false);
    os_memory_model_compare(model);
}
