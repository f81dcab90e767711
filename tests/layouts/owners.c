/* Programs in which something else has a claim on the free RAM. SCENE names one of them. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <os/memory/port.h>
#include <os/memory/resources.h>

#include "board.h"

#define ROOM ((uintptr_t)board_heap_end - (uintptr_t)board_heap)

static bool is_filled(const volatile char *block, size_t bytes, char with)
{
    while (bytes && block[bytes - 1] == with)
        bytes--;
    return !bytes;
}

/* Without os-memory-malloc. */
static inline void the_c_library_keeps_its_malloc(void)
{
    static char arena[2000];
    char *theirs = memset(malloc(3000), 1, 3000);
    os_memory_t *first = os_memory_set_default(os_memory_tlsf_create(arena, sizeof arena));
    char *ours = os_memory_allocate(first, 3000, 0);
    char *later = memset(malloc(9000), 3, 9000);
    char *ours_later = os_memory_allocate(first, 9000, 0);
    CHECK(ours && ours_later);
    memset(ours, 2, 3000);
    memset(ours_later, 4, 9000);
    CHECK(is_filled(theirs, 3000, 1) && is_filled(ours, 3000, 2) && is_filled(later, 9000, 3));
    CHECK(os_memory_check(first));
    free(theirs);
    free(later);
}

static inline void the_program_makes_a_heap_in_the_free_ram(void)
{
    os_memory_t *heap = os_memory_first_fit_create(board_heap, ROOM);
    os_memory_set_default(os_memory_limit_create(heap, ROOM));
    CHECK(os_memory_owns(heap, malloc(100)) && os_memory_check(os_memory_get_default()));
}

static inline void the_program_adds_a_region_in_the_free_ram(void)
{
    os_memory_t *heap = os_memory_get_default();
    size_t total = os_memory_get_total_bytes(heap);
    CHECK(!os_memory_add_region(heap, malloc(4000), 4000));
    CHECK(os_memory_add_region(heap, board_heap + ROOM / 2, ROOM / 2));
    CHECK(total - os_memory_get_total_bytes(heap) < 200);
    for (char *block; (block = malloc(500));)
        memset(block, 0, 500);
    CHECK(os_memory_check(heap) && os_memory_get_free_bytes(heap) < 1100);
}

static inline void the_program_takes_the_top_back(void)
{
    size_t bytes;
    char *arena = os_memory_get_first_arena(&bytes);
    CHECK(arena == board_heap && bytes == ROOM && malloc(100));
    CHECK(os_memory_move_end(os_memory_get_default(), arena + bytes, arena + 5000));
    while (malloc(100))
        continue;
    CHECK(board_is_painted_outside(arena, arena + 5000));
    CHECK(os_memory_check(os_memory_get_default()));
}

static inline void the_stack_runs_deeper_than_the_script_says(void)
{
    volatile char locals[20000];
    for (size_t i = 0; i < sizeof locals; i++)
        locals[i] = 7;
    size_t blocks = 0;
    for (char *block; (block = malloc(500)); blocks++)
        memset(block, 0, 500);
    CHECK(blocks > (ROOM - sizeof locals) / 512 && is_filled(locals, sizeof locals, 7));
}

static inline void the_first_swap_is_to_a_resource_on_the_stack(void)
{
    char arena[8000];
    os_memory_t *first = os_memory_set_default(os_memory_monotonic_create(arena, sizeof arena));
    os_memory_set_default(first);
    void *block = malloc(os_memory_get_largest_free(first));
    CHECK(block && os_memory_usable_size(first, block) > ROOM - 2 * sizeof arena);
}

static inline void an_alignment_cannot_be_had(void)
{
    CHECK(!os_memory_allocate(os_memory_get_default(), 8, 1 << 24));
    CHECK(board_is_painted_outside(board_heap, board_heap + 1000));
}

/* With any _sbrk, the heap stays below the stack and out of the gap between the banks. */
static inline void sbrk_has_its_own_ways(void)
{
    extern char board_bank[];
    char *block = malloc(20000);
    CHECK(block);
    for (; block; block = malloc(100)) {
        CHECK((uintptr_t)block + 100 - (uintptr_t)board_heap <= ROOM ||
              (uintptr_t)block + 100 - (uintptr_t)board_bank <= 32 * 1024);
        memset(block, 0, 100);
    }
    CHECK(os_memory_check(os_memory_get_default()));
}

static inline void the_kernel_has_it_all(void)
{
    CHECK(!malloc(1) && board_is_painted_outside(NULL, NULL));
}

int main(void)
{
    SCENE();
    return 0;
}
