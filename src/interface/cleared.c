/* Blocks that start as zeros. */
#include "resource.h"
#include "words.h"

void *os_memory_allocate_cleared_at(os_memory_t *memory, size_t count, size_t bytes,
                                    size_t alignment, const void *site)
{
    void *block = os_memory_allocate_at(memory, multiply_sizes(count, bytes), alignment, site);
    if (block && is_words_only(memory, block))
        clear_words(block, count * bytes);
    else if (block)
        fill_bytes(block, 0, count * bytes);
    return block;
}

void *os_memory_allocate_cleared(os_memory_t *memory, size_t count, size_t bytes, size_t alignment)
{
    return os_memory_allocate_cleared_at(memory, count, bytes, alignment, CALL_SITE);
}
