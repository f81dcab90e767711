/* See expect.h. */
#include "expect.h"

os_memory_test_t os_memory_test;

void os_memory_test_fail(const char *failure, const char *file, int line)
{
    os_memory_verdict_t *verdict = &os_memory_test.verdict;
    if (!verdict->failure) {
        verdict->failure = failure;
        verdict->file = file;
        verdict->line = line;
    }
}

static void note_error(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    NOTE(os_memory_test.locks_held == 0);
    os_memory_test.errors++;
    os_memory_test.error = error;
    os_memory_test.error_memory = memory;
    os_memory_test.error_address = address;
}

static uintptr_t acquire(void *context)
{
    (void)context;
    NOTE(os_memory_test.locks_held == 0);
    os_memory_test.locks_held++;
    return ++os_memory_test.locks_taken;
}

static void release(void *context, uintptr_t state)
{
    (void)context;
    NOTE(os_memory_test.locks_held == 1 && state == os_memory_test.locks_taken);
    os_memory_test.locks_held--;
}

const os_memory_lock_t os_memory_test_lock = {acquire, release, NULL};

void os_memory_test_begin(const char *name)
{
    os_memory_test = (os_memory_test_t){.verdict.test = name,
                                        .outer_handler = os_memory_set_error_handler(note_error)};
}

os_memory_verdict_t os_memory_test_end(void)
{
    NOTE(os_memory_test.errors == 0);
    NOTE(os_memory_test.locks_held == 0);
    os_memory_set_error_handler(os_memory_test.outer_handler);
    return os_memory_test.verdict;
}
