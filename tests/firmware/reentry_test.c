/* An application's own port, which fails the test if it is entered twice or held for slow work. */
#include <stdlib.h>

#include <os/memory/port.h>

#include "cases.h"

enum { LARGE = 2000 };

static unsigned large_operations, handler_calls;

uintptr_t os_memory_port_enter(void)
{
    return os_memory_test_lock.acquire(NULL);
}

void os_memory_port_leave(uintptr_t state)
{
    os_memory_test_lock.release(NULL, state);
}

void *__real_memcpy(void *to, const void *from, size_t bytes);
void *__wrap_memcpy(void *to, const void *from, size_t bytes);
void *__real_memmove(void *to, const void *from, size_t bytes);
void *__wrap_memmove(void *to, const void *from, size_t bytes);
void *__real_memset(void *to, int value, size_t bytes);
void *__wrap_memset(void *to, int value, size_t bytes);

static void note_operation(size_t bytes)
{
    large_operations += bytes >= LARGE;
    NOTE(bytes < LARGE || !os_memory_test.locks_held);
}

void *__wrap_memcpy(void *to, const void *from, size_t bytes)
{
    note_operation(bytes);
    return __real_memcpy(to, from, bytes);
}

void *__wrap_memmove(void *to, const void *from, size_t bytes)
{
    note_operation(bytes);
    return __real_memmove(to, from, bytes);
}

void *__wrap_memset(void *to, int value, size_t bytes)
{
    note_operation(bytes);
    return __real_memset(to, value, bytes);
}

static void clearing_and_copying_happen_outside_the_section(void)
{
    large_operations = 0;
    void *block = calloc(1, LARGE);
    void *neighbours[] = {malloc(LARGE), NULL};
    block = realloc(block, 2 * LARGE);
    neighbours[1] = malloc(2 * LARGE);
    block = os_memory_reallocate(os_memory_get_default(), block, 0, 4 * LARGE, 0);
    EXPECT(block && large_operations == 3 && os_memory_test.locks_taken > 5);
    free(block);
    free(neighbours[0]);
    free(neighbours[1]);
}

static void sliding_happens_outside_the_section(void)
{
    void *blocks[] = {malloc(LARGE), malloc(LARGE), malloc(LARGE)};
    uintptr_t room = (uintptr_t)blocks[0];
    free(blocks[0]);
    large_operations = 0;
    blocks[1] = realloc(blocks[1], 2 * LARGE);
    EXPECT((uintptr_t)blocks[1] == room && large_operations == 1);
    free(blocks[1]);
    free(blocks[2]);
}

static bool allocate_in_handler(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    free(malloc(10));
    return ++handler_calls;
}

static void handlers_run_outside_the_section(void)
{
    os_memory_set_out_of_memory_handler(os_memory_get_default(), allocate_in_handler);
    char *volatile block = malloc(10);
    EXPECT(!malloc(SIZE_MAX / 4) && !realloc(block, SIZE_MAX / 4) && handler_calls == 2);
    EXPECT(!realloc(block + 1, 20) && one_error_at(block + 1));
    free(block);
    free(block);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block));
}

static void a_swap_does_not_enter_twice(void)
{
    static char arena[2000];
    void *before = malloc(10);
    os_memory_set_default(os_memory_tlsf_create(arena, sizeof arena));
    void *after = malloc(10);
    free(realloc(before, 5000));
    os_memory_set_default(NULL);
    os_memory_deallocate_deferred(NULL, after);
    free(malloc(10));
    EXPECT(os_memory_get_allocated_chunks(os_memory_set_default(NULL)) == 0);
}

int main(void)
{
    static const case_t cases[] = {
        CASE(clearing_and_copying_happen_outside_the_section),
        CASE(sliding_happens_outside_the_section),
        CASE(handlers_run_outside_the_section),
        CASE(a_swap_does_not_enter_twice),
        {0},
    };
    run_cases(cases);
    return conclude();
}
