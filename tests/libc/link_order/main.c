/* It asks the core for the default, which a linker may see before it sees our malloc. */
#include <stdlib.h>

#include <os/memory.h>

int main(void)
{
    void *block = malloc(100);
    bool is_ours = os_memory_owns(os_memory_get_default(), block);
    free(block);
    return !is_ours;
}
