/*
 * malloc serves the RAM that the layout means, from the bottom up, and touches no other. With
 * UNBOUNDED nothing says where RAM ends, so the program takes only what there is.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <os/memory.h>

#include "board.h"

#ifdef OWN_END
int end = 1;
#endif

enum { BLOCK_BYTES = 200, AHEAD_BYTES = 1200 };

int main(void)
{
    const size_t room = (uintptr_t)board_heap_end - (uintptr_t)board_heap;
    void **newest = NULL;
    size_t served = 0;
#ifdef UNBOUNDED
    const size_t most = room / 10 * 9;
#else
    const size_t most = SIZE_MAX;
    CHECK(!malloc(2 * room));
#endif
    for (void **block; served < most && (block = malloc(BLOCK_BYTES)); served += BLOCK_BYTES) {
        CHECK((uintptr_t)block - (uintptr_t)board_heap <= room - BLOCK_BYTES);
        memset(block, 0, BLOCK_BYTES);
        *block = newest;
        newest = block;
        if (served % (100 * BLOCK_BYTES) == 0)
            CHECK(board_is_painted_outside(board_heap, (char *)block + AHEAD_BYTES));
    }
    CHECK(served > room / 100 * 85);
    CHECK(board_is_painted_outside(board_heap, board_heap_end));

    for (void **older; newest; newest = older) {
        older = *newest;
        free(newest);
    }
    CHECK(os_memory_check(os_memory_get_default()));
    CHECK(os_memory_get_free_chunks(os_memory_get_default()) == 1);
#ifdef OWN_END
    CHECK(*(volatile int *)&end == 1);
#endif
    return 0;
}
