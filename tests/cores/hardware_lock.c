/* What a program defines for OS_MEMORY_HARDWARE_LOCK. The boards have no such lock, so a word
 * stands in for it. */
#include <os/memory/port.h>

#include "board.h"
#include "check.h"

static unsigned holder; /* its number, plus one */

void os_memory_take_hardware_lock(void)
{
    CHECK(OS_MEMORY_LOAD(holder) != this_core() + 1);
    for (unsigned none = 0; !OS_MEMORY_COMPARE_EXCHANGE(holder, none, this_core() + 1); none = 0)
        OS_MEMORY_SPIN();
}

void os_memory_give_hardware_lock(void)
{
    CHECK(OS_MEMORY_LOAD(holder) == this_core() + 1);
    OS_MEMORY_STORE(holder, 0);
}

#ifndef __riscv
unsigned os_memory_get_core_number(void)
{
    return this_core();
}
#endif
