/*
 * faults RESOURCE FAULT: commits one fault inside an arena, on the line that it prints first.
 * With no arguments it is a correct program, about which a sanitizer must have nothing to say.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <os/memory/inspect.h>

#include "cases.h"

static char arena[40000];

#define COMMIT(fault) (void)(printf("faults.c:%d\n", __LINE__), fflush(stdout), (fault))

static os_memory_t *create(const char *kind, void *memory, size_t bytes)
{
    return !strcmp(kind, "tlsf")         ? os_memory_tlsf_create(memory, bytes)
           : !strcmp(kind, "size_class") ? warm_up(os_memory_size_class_create(memory, bytes))
           : !strcmp(kind, "compact")    ? os_memory_compact_create(memory, bytes)
           : !strcmp(kind, "first_fit")  ? os_memory_first_fit_create(memory, bytes)
           : !strcmp(kind, "pool")       ? os_memory_pool_create(memory, bytes, 64)
                                         : os_memory_monotonic_create(memory, bytes);
}

static int commit(const char *kind, const char *fault)
{
    os_memory_t *memory = create(kind, arena, sizeof arena);
    os_memory_allocate(memory, 64, 0);
    size_t bytes = strcmp(fault, "overrun_of_a_whole_granule") ? 21 : 64;
    volatile char *block = os_memory_allocate(memory, bytes, 0);
    if (!strcmp(fault, "overrun_after_shrinking"))
        block = os_memory_reallocate(memory, (void *)block, bytes, 13, 0), bytes = 13;
    else if (!strcmp(fault, "use_after_free"))
        os_memory_deallocate(memory, (void *)block, 0, 0), bytes = 0;
    else if (!strcmp(fault, "use_after_reset"))
        os_memory_reset(memory), bytes = 20;
    COMMIT(block[bytes] = 1);
    return 0;
}

static void use(os_memory_t *memory)
{
    char *block = memset(os_memory_allocate(memory, 3, 0), 1, 3);
    os_memory_deallocate_deferred(memory, os_memory_allocate(memory, 1, 0));
    block = os_memory_reallocate(memory, block, 3, 50, 0);
    NOTE(block[2] == 1 && os_memory_dump(memory, collect, NULL));
    memset(block, 2, os_memory_usable_size(memory, block));
}

static __attribute__((noinline)) void use_the_stack(const char *kind)
{
    char on_stack[8000];
    if (kind)
        use(create(kind, on_stack, sizeof on_stack));
    else
        memset(on_stack, 0, sizeof on_stack);
}

static void arenas_can_be_used_again(void)
{
    static const char *const kinds[] = {"tlsf",    "size_class", "first_fit",
                                        "compact", "pool",       "monotonic"};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        os_memory_t *outer = create(kinds[i], arena, sizeof arena);
        use(outer);
        void *inner_arena = os_memory_allocate(outer, 9000, 0);
        if (inner_arena)
            use(create(kinds[(i + 1) % COUNT(kinds)], inner_arena, 9000));
        os_memory_deallocate(outer, inner_arena, 9000, 0);
        use(outer = create(kinds[i], arena, sizeof arena));
        os_memory_destroy(outer);
        memset(arena, 0, sizeof arena);
        use_the_stack(kinds[i]);
        use_the_stack(NULL);
    }
}

int main(int argc, char **argv)
{
    static const case_t cases[] = {CASE(arenas_can_be_used_again), {0}};
    if (argc == 3)
        return commit(argv[1], argv[2]);
    /* Valgrind is too slow for all of them. */
    for (size_t i = 0; subjects[i].create; i++)
        if (argc == 1 || strstr(argv[1], subjects[i].context))
            run_conformance(&subjects[i]);
    run_cases(cases);
    return conclude();
}
