/* The kind of the first default's heap, unless the program says OS_MEMORY_FIRST_HEAP(). */
#include <os/memory/port.h>

#include "interface/compiler.h"

WEAK os_memory_t *os_memory_create_first_heap(void *arena, size_t bytes)
{
    return os_memory_tlsf_create(arena, bytes);
}

WEAK const struct os_memory_growth_s *os_memory_get_first_growth(void)
{
    return &os_memory_tlsf_growth;
}
