/* A watched resource keeps the contract, and the suite, which is checked too, draws no report. */
#include <os/memory/conformance.h>
#include <os/memory/resources.h>
#include <os/memory/sanitizer.h>

#include <stdio.h>

typedef os_memory_t *create_t(void *arena, size_t bytes);

static os_memory_t *create_pool(void *arena, size_t bytes)
{
    return os_memory_pool_create(arena, bytes, 64);
}

static os_memory_t *create(void *kind)
{
    static _Alignas(max_align_t) char arena[32 * 1024];
    os_memory_t *memory = (*(create_t **)kind)(arena, sizeof arena);
    return os_memory_sanitize(memory) ? memory : NULL;
}

static void destroy(void *kind, os_memory_t *memory)
{
    (void)kind;
    os_memory_destroy(memory);
}

static void report(void *kind, const os_memory_verdict_t *verdict)
{
    (void)kind;
    if (verdict->failure)
        printf("FAILED: %s: %s:%d: %s\n", verdict->test, verdict->file, verdict->line,
               verdict->failure);
}

int main(void)
{
    static create_t *kinds[] = {os_memory_tlsf_create, os_memory_compact_create,
                                os_memory_size_class_create, os_memory_first_fit_create,
                                create_pool};
    size_t failures = 0;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        failures += os_memory_run_conformance(&(os_memory_subject_t){
            .create = create, .destroy = destroy, .report = report, .context = &kinds[i]});
    return failures != 0;
}
