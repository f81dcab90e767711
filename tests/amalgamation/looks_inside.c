/* Checks a heap, which links the rare slots of every kind that has not been left out. */
#include <os/memory/tlsf.h>

int main(void)
{
    static char arena[4096];
    os_memory_t *heap = os_memory_tlsf_create(arena, sizeof arena);
    return !os_memory_allocate(heap, 1, 0) || !os_memory_check(heap) ||
           !os_memory_get_largest_free(heap);
}
