/* The conformance suite and the portable cases, with newlib's own malloc behind `system`. */
#include <os/memory/port.h>

#include "cases.h"

/* The RAM that the linker script leaves free is newlib's here. */
void *os_memory_get_first_arena(size_t *bytes)
{
    static char arena[20000];
    *bytes = sizeof arena;
    return arena;
}

int main(void)
{
    for (const os_memory_subject_t *subject = subjects; subject->create; subject++)
        run_conformance(subject);
    for (const case_t *const *cases = portable_cases; *cases; cases++)
        run_cases(*cases);
    return conclude();
}
