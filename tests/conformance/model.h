/* A shadow model: it makes calls on a resource, and knows what must be true after each. */
#ifndef OS_MEMORY_MODEL_H
#define OS_MEMORY_MODEL_H

#include "expect.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { MODEL_SLOTS = 48 };

typedef struct {
    void *block;
    size_t bytes, alignment, mark;
} shadow_t;

typedef struct {
    os_memory_t *memory;
    unsigned lacks;
    size_t live, marks;
    shadow_t slots[MODEL_SLOTS];
} model_t;

/* Allocates into an empty slot, and reallocates a full one. A refusal is no failure. */
void os_memory_model_request(model_t *model, size_t slot, size_t bytes, size_t alignment,
                             bool sized);

/* Empties a slot. */
void os_memory_model_release(model_t *model, size_t slot, bool sized);

/* Compares the resource's statistics, walk and check with the model. */
void os_memory_model_compare(model_t *model);

/* A request of the largest free size succeeds, and one byte more fails. */
void os_memory_model_probe(model_t *model);

void os_memory_model_release_all(model_t *model);

#ifdef __cplusplus
}
#endif

#endif
