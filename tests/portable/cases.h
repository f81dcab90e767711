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
extern const case_t size_class_cases[], monotonic_cases[], inspect_cases[], regions_cases[];
extern const case_t guard_cases[], tracker_cases[], limit_cases[], recorder_cases[];
extern const case_t stack_cases[], owner_cases[], fit_cases[], adapter_cases[], wipe_cases[],
    explain_cases[];
extern const case_t malloc_cases[]; /* for programs that link os-memory-malloc */

/* Every kind of resource. The context is its name. */
extern const os_memory_subject_t subjects[];

/* The resources that are made from an arena alone and serve any size. */
typedef os_memory_t *create_t(void *arena, size_t bytes);
extern create_t *const general_heaps[];

#define FOR_EACH_HEAP(create)                                                                      \
    for (create_t *const *each = general_heaps, *create; ((create) = *each); each++)

/* A guard, tracker, limit or recorder. */
enum { ADAPTER_KINDS = 4 };
os_memory_t *stack_adapter(size_t kind, os_memory_t *upstream);

/* Makes enough small requests for a size-class heap to use pages from now on. Returns the heap. */
os_memory_t *warm_up(os_memory_t *heap);
#define MOST_SMALL_BYTES (4 * sizeof(void *) * OS_MEMORY_ALIGNMENT)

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

/* Collects what is printed, as far as it fits, and fails the test if the test lock is held. */
void collect(void *context, const char *line);

/* All since the last call. It lasts until more is printed. */
const char *collected(void);

/* Whether a call site lies in the first thousand bytes of a function. */
#define IS_IN(function, site) ((uintptr_t)(site) - ((uintptr_t)(function) & ~(uintptr_t)1) < 1000)

/* Runs a short function that leaks one block, and says whether a tracker blames it. */
static inline bool is_named_as_the_site(os_memory_t *tracker, void (*leak)(void))
{
    os_memory_total_t total;
    size_t mark = os_memory_tracker_mark(tracker);
    leak();
    return os_memory_tracker_get_totals(tracker, mark, OS_MEMORY_BY_SITE, &total, 1) == 1 &&
           total.key - ((uintptr_t)leak & ~(uintptr_t)1) < 64;
}

/* Runs cases, or the conformance suite, and prints each failure. */
void run_cases(const case_t *cases);
void run_conformance(const os_memory_subject_t *subject);

/* Prints the count of both, and returns an exit status. */
int conclude(void);

#ifdef __cplusplus
}
#endif

#endif
