/* picolibc brings its own start-up, output and exit. This ends the run on a fault. */
#include <stdio.h>
#include <unistd.h>

void arm_hardfault_isr(void);

__attribute__((used)) void arm_hardfault_isr(void)
{
    puts("FAILED: the core faulted");
    _exit(3);
}
