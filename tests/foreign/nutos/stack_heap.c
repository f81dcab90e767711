/* Nut/OS's sys/heap.h, in a program that keeps its threads' stacks apart. */
#include <sys/heap.h>

#include "capture.h"

static void stacks_have_a_heap_of_their_own(void)
{
    NutHeapAdd(scratch, 4096);
    EXPECT(!NutStackAlloc(256));
    NutStackAdd(scratch + 4096, 4096);
    char *stack = NutStackAlloc(256);
    EXPECT(stack > scratch + 4096 && NutHeapFree(stack) == -2 && NutStackFree(stack) == 0);
    NutHeapDump(stdout);
    EXPECT(printed(" free\n") && NutHeapFastMemAvailable() > 3000);
}

int main(void)
{
    static const case_t cases[] = {CASE(stacks_have_a_heap_of_their_own), {0}};
    run_cases(cases);
    return conclude();
}
