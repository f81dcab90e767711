/* Every kind of fault, on whichever first default the build has. */
#include <os/memory/port.h>

#include "catching.h"
#include "parts.h"

#ifdef OWN_ARENA
OS_MEMORY_FIRST_HEAP(compact);

void *os_memory_get_first_arena(size_t *bytes)
{
    static char arena[48 * 1024];
    *bytes = sizeof arena;
    return arena;
}
#endif

int main(void)
{
    start_catching();
    test_malloc();
    test_strings();
    test_resources();
    EXPECT(is_silent() && os_memory_check(os_memory_get_default()));
    return 0;
}
