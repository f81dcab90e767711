/* Tests in plain C, which run on the host under CppUTest and on Cortex-M under QEMU. */
#ifndef CASES_H
#define CASES_H

#include <os/memory/resources.h>

#include "expect.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *name;
    void (*run)(void);
} case_t;

#define CASE(name)                                                                                 \
    {                                                                                              \
#name, name                                                                                \
    }

/* Each list ends with an entry of zeros. */
extern const case_t *const portable_cases[];
extern const case_t heap_cases[], pool_cases[], default_cases[], vtable_cases[], damage_cases[];
extern const case_t size_class_cases[], monotonic_cases[];
extern const case_t malloc_cases[]; /* for programs that link os-memory-malloc */

/* Every kind of resource. The context is its name. */
extern const os_memory_subject_t subjects[];

/* The resources that are made from an arena alone and serve any size. */
typedef os_memory_t *create_t(void *arena, size_t bytes);
extern create_t *const general_heaps[];

#define FOR_EACH_HEAP(create)                                                                      \
    for (create_t *const *each = general_heaps, *create; ((create) = *each); each++)

/* Makes enough small requests for a size-class heap to use pages from now on. Returns the heap. */
os_memory_t *warm_up(os_memory_t *heap);

/* Memory for any test to use, aligned to 4096. */
enum { SCRATCH_BYTES = 5 << 20 };
extern char scratch[];

/* A resource of just two functions, over another one, which notes what it is asked. */
typedef struct {
    os_memory_t memory;
    os_memory_t *upstream;
    size_t live, bytes, alignment;
} minimal_t;

os_memory_t *minimal_create(minimal_t *minimal, os_memory_t *upstream);

/* Runs cases, or the conformance suite, and prints each failure. */
void run_cases(const case_t *cases);
void run_conformance(const os_memory_subject_t *subject);

/* Prints the count of both, and returns an exit status. */
int conclude(void);

#ifdef __cplusplus
}
#endif

#endif
