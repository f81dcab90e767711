/* Uses malloc, a swap of the default and a deferred free, on any core. */
#include <stdlib.h>

#include <os/memory/port.h>

#ifdef WITH_OWN_PORT
uintptr_t os_memory_port_enter(void)
{
    return 0;
}

void os_memory_port_leave(uintptr_t state)
{
    (void)state;
}
#endif

int main(void)
{
    static char arena[2048];
    os_memory_t *first = os_memory_get_default();
    void *volatile block = malloc(100);
    bool is_swapped = block && os_memory_set_default(os_memory_tlsf_create(arena, sizeof arena));
    os_memory_deallocate_deferred(NULL, block);
    block = malloc(100);
    free(block);
    return !is_swapped || os_memory_get_allocated_chunks(first) != 0;
}
