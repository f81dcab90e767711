/* A program with its own port, first arena and kind of heap. Exits with the failed step. */
#include <stdlib.h>

#include <os/memory/port.h>

static char arena[8192];
static volatile unsigned enters, leaves;
static char *volatile block;

OS_MEMORY_FIRST_HEAP(first_fit);

void *os_memory_get_first_arena(size_t *bytes)
{
    *bytes = sizeof arena;
    return arena;
}

uintptr_t os_memory_port_enter(void)
{
    enters++;
    return 0;
}

void os_memory_port_leave(uintptr_t state)
{
    (void)state;
    leaves++;
}

int main(void)
{
    free(block = malloc(1));
    unsigned before = enters;
    block = malloc(1);
    if ((uintptr_t)block - (uintptr_t)arena >= sizeof arena)
        return 1;
    return enters > before && leaves == enters ? 0 : 2;
}
