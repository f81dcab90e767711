/* Firmware whose malloc is ours. tests/package/run builds it for each libc and linker script. */
#include <stdlib.h>

#include "cases.h"

_Alignas(4096) char scratch[8192];

static void the_heap_stays_clear_of_the_stack_and_the_data(void)
{
    enum { STACK_BYTES = 0x4000, IN_USE = 0x800 };
    size_t bytes = os_memory_get_largest_free(os_memory_get_default());
    uintptr_t stack = (uintptr_t)&bytes;
    char *block = malloc(bytes);
    NOTE(bytes > 900000 && (uintptr_t)block > (uintptr_t)scratch + sizeof scratch);
    NOTE((uintptr_t)block + bytes <= stack + IN_USE - STACK_BYTES);
    free(block);
}

#ifndef __PICOLIBC__
extern unsigned board_sbrk_calls;

static void sbrk_is_never_called(void)
{
    EXPECT(board_sbrk_calls == 0);
}
#endif

int main(void)
{
    static const case_t cases[] = {
        CASE(the_heap_stays_clear_of_the_stack_and_the_data),
#ifndef __PICOLIBC__
        CASE(sbrk_is_never_called),
#endif
        {0},
    };
    run_cases(malloc_cases);
    run_cases(cases);
    return conclude();
}
