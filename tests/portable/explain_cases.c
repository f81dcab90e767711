/* What the stock error handler says. */
#include <string.h>

#include <os/memory/explain.h>

#include "cases.h"

/* The explanation of the one error that there has been. */
static const char *explained(os_memory_t *memory)
{
    NOTE(one_error_at(os_memory_test.error_address));
    os_memory_explain(memory, os_memory_test.error, os_memory_test.error_address, collect, NULL);
    return collected();
}

static os_memory_t *heap(void)
{
    return os_memory_tlsf_create(scratch, 9000);
}

static void every_kind_of_misuse_has_its_words(void)
{
    os_memory_error_t error = OS_MEMORY_ERROR_DOUBLE_FREE;
    for (; strcmp(os_memory_describe_error(error), "unknown error") != 0; error++) {
        os_memory_explain(NULL, error, (void *)0x20, collect, NULL);
        const char *text = collected();
        EXPECT(strstr(text, os_memory_describe_error(error)) == text + strlen("os-memory: "));
        EXPECT(strstr(text, ", 0x20\n  ") && strstr(text, ".\n"));
    }
    EXPECT(error > OS_MEMORY_ERROR_DAMAGED);
}

static void a_guard_adds_both_calls_but_no_older_finding(void)
{
    os_memory_t *guard = os_memory_guard_create(heap());
    os_memory_set_name(guard, "radio");
    void *block = os_memory_allocate_at(guard, 20, 0, (void *)0x111);
    os_memory_deallocate_at(guard, block, 0, 0, (void *)0x222);
    os_memory_deallocate_at(guard, block, 0, 0, (void *)0x333);
    const char *text = explained(guard);
    EXPECT(strstr(text, ", in radio\n") &&
           strstr(text, "allocated at 0x111, freed at 0x222, found at 0x333\n"));
    os_memory_explain(guard, OS_MEMORY_ERROR_FOREIGN_POINTER, &block, collect, NULL);
    EXPECT(!strstr(collected(), "at 0x111"));
}

static void a_tracker_adds_the_block_that_a_pointer_lies_in(void)
{
    static os_memory_slim_tracker_t slim;
    for (int is_slim = 0; is_slim < 2; is_slim++) {
        os_memory_t *tracker = is_slim ? os_memory_slim_tracker_create(&slim, heap(), NULL)
                                       : os_memory_tracker_create(heap(), NULL);
        os_memory_allocate_at(tracker, 50, 0, (void *)0x111);
        char *block = memset(os_memory_allocate_at(tracker, 50, 0, (void *)0x222), 1, 50);
        os_memory_allocate_at(tracker, 50, 0, (void *)0x333);
        os_memory_deallocate(tracker, block + 16, 0, 0);
        const char *text = explained(tracker);
        EXPECT(strstr(text, "at offset 16 of #1: 50 bytes") &&
               strstr(text, "allocated at 0x222\n"));
        os_memory_deallocate(tracker, block, 0, 0);
        os_memory_deallocate(tracker, block, 0, 0);
        EXPECT(!strstr(explained(tracker), "allocated at"));
    }
}

static void the_victim_of_an_overrun_leads_to_the_culprit_in_any_stack(void)
{
    for (size_t variant = 0; variant < 4; variant++) {
        os_memory_t *top = variant & 1 ? os_memory_guard_create(heap()) : heap();
        top = variant == 1 ? top : os_memory_tracker_create(top, NULL);
        top = variant == 2 ? os_memory_guard_create(top) : top;
        char *culprit = os_memory_allocate_at(top, 20, 0, (void *)0x111);
        char *victim = os_memory_allocate_at(top, 20, 0, (void *)0x222);
        os_memory_explain(top, OS_MEMORY_ERROR_DAMAGED, NULL, collect, NULL);
        EXPECT(strstr(collected(), "no damage found"));
        memset(culprit, 'x', (size_t)(victim - culprit));
        os_memory_deallocate(top, victim, 0, 0);
        EXPECT(strstr(explained(top), "allocated at 0x111"));
        os_memory_explain(top, OS_MEMORY_ERROR_DAMAGED, NULL, collect, NULL);
        EXPECT(strstr(collected(), "allocated at 0x111"));
    }
}

static void a_resource_that_is_overwritten_is_not_followed(void)
{
    os_memory_t *memory = memset(heap(), 'x', sizeof *memory);
    os_memory_explain(memory, OS_MEMORY_ERROR_DAMAGED, NULL, collect, NULL);
    EXPECT(strstr(collected(), "os-memory: damaged heap\n"));
}

const case_t explain_cases[] = {
    CASE(every_kind_of_misuse_has_its_words),
    CASE(a_guard_adds_both_calls_but_no_older_finding),
    CASE(a_tracker_adds_the_block_that_a_pointer_lies_in),
    CASE(the_victim_of_an_overrun_leads_to_the_culprit_in_any_stack),
    CASE(a_resource_that_is_overwritten_is_not_followed),
    {0},
};
