/* No query holds a lock for a time that grows with the heap, unless its header says so. */
#include <stdio.h>

#include "timing.h"

int main(void)
{
    printf("%-36s %6d %6d  blocks\n", "The longest hold, in instructions:", FEW_BLOCKS,
           MANY_BLOCKS);
    run_cases(resource_cases);
    run_cases(foreign_cases);
    run_cases(nuttx_cases);
    return conclude();
}
