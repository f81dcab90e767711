/* The malloc family, in a program whose compiler knows those names. Exits with the failed step. */
#include <stdlib.h>
#include <string.h>

#include <os/memory.h>

enum { BYTES = 200 };

static char *volatile block;

static size_t count_blocks(void)
{
    return os_memory_get_allocated_chunks(os_memory_get_default());
}

static bool is_cleared(const volatile char *bytes)
{
    for (size_t i = 0; i < BYTES; i++)
        if (bytes[i])
            return false;
    return true;
}

static int failed_step(void)
{
    size_t before = count_blocks();
    block = malloc(BYTES);
    if (!block || count_blocks() != before + 1)
        return 1;
    memset(block, 1, BYTES);
    free(block);

    /* A compiler turns malloc and memset into calloc, and would do so inside calloc too. */
    block = calloc(BYTES, 1);
    if (!block || !is_cleared(block))
        return 2;
    block[0] = 'a';
    block = realloc(block, (size_t)4 * BYTES);
    if (!block || block[0] != 'a')
        return 3;
    free(block);
    return count_blocks() == before ? 0 : 4;
}

int main(void)
{
    return failed_step();
}
