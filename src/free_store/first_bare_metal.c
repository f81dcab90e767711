/* The first default on bare metal: a heap in the program's arena, or in the free RAM. */
#include "free_store.h"

WEAK os_memory_t *os_memory_create_first_default(void)
{
    return create_first_on_bare_metal();
}
