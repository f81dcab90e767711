/* Any allocator as a full resource. Its slots are in allocator.c. */
#include "allocator.h"

os_memory_t *os_memory_wrapper_create(os_memory_wrapper_t *wrapper,
                                      const os_memory_allocator_t *allocator)
{
    *wrapper = (os_memory_wrapper_t){.allocator = *allocator};
    return os_memory_init(&wrapper->memory, &os_memory_wrapper_vtable);
}
