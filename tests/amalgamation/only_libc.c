/* Never names malloc. Under LTO, the linker learns of the C library's call only afterwards. */
#define _DEFAULT_SOURCE

#include <string.h>

#include <os/memory.h>

char *volatile copy = "text";

int main(void)
{
    size_t before = os_memory_get_allocated_chunks(os_memory_get_default());
    copy = strdup(copy);
    return os_memory_get_allocated_chunks(os_memory_get_default()) != before + 1;
}
