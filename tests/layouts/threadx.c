/* The heap keeps out of the RAM that ThreadX gives to its application. SCENE names one program. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <os/memory/port.h>

#include "board.h"

extern char __RAM_segment_used_end__[], board_free[], board_stack[];
void *_sbrk(ptrdiff_t bytes);

void *_tx_initialize_unused_memory, *_tx_thread_system_stack_ptr;

/* What _tx_initialize_low_level() does. ST's sets no memory, unless it is told to. */
static void start_kernel(void *first_unused_memory)
{
    _tx_initialize_unused_memory = first_unused_memory;
    _tx_thread_system_stack_ptr = board_stack;
}

/* Whether the heap serves most of a range, and writes nothing outside it. */
static inline bool fills(const char *start, const char *end)
{
    size_t served = 0;
    for (void *block; (block = malloc(200)); served += 200)
        memset(block, 0, 200);
    return served > (size_t)(end - start) / 4 * 3 && board_is_painted_outside(start, end) &&
           os_memory_check(os_memory_get_default());
}

static void fill_from_a_thread(void)
{
    CHECK(fills(board_heap, board_heap_end));
    CHECK(os_memory_get_total_bytes(os_memory_get_default()) <=
          (size_t)(board_heap_end - board_heap));
}

/* A thread's stack is not the system's, so its frame does not say where that lies. */
static inline void the_heap_ends_below_the_kernel(void)
{
    static _Alignas(8) char stack[2048];
    start_kernel(__RAM_segment_used_end__ + 4);
    __asm__ volatile("mov r4, sp\n mov sp, %0\n blx %1\n mov sp, r4"
                     :
                     : "r"(stack + sizeof stack), "r"(fill_from_a_thread)
                     : "r0", "r1", "r2", "r3", "r4", "r12", "lr", "cc", "memory");
}

static inline void the_kernel_has_it_all(void)
{
    size_t bytes;
    os_memory_get_first_arena(&bytes);
    CHECK(!bytes && !malloc(1));
    start_kernel(__RAM_segment_used_end__ + 4);
    CHECK(!malloc(1));
    /* ST's CMSIS-RTOS2 layer moves the pointer past its pools. */
    start_kernel(__RAM_segment_used_end__ + 8000);
    CHECK(!malloc(1) && board_is_painted_outside(NULL, NULL));
}

static inline void sbrk_has_passed_the_kernel(void)
{
    _sbrk(1000);
    CHECK(!malloc(1) && board_is_painted_outside(NULL, NULL));
}

static inline void sbrk_passes_the_kernel_later(void)
{
    CHECK(malloc(1));
    _sbrk(9000);
    CHECK(!malloc(2000) && board_is_painted_outside(board_heap, __RAM_segment_used_end__));
}

static inline void only_the_start_up_knows(void)
{
    CHECK(malloc(1));
    start_kernel(board_heap + 20000);
    CHECK(fills(board_heap, board_heap + 20000));
}

static inline void the_start_up_gives_no_memory(void)
{
    CHECK(!malloc(1));
    start_kernel(NULL);
    CHECK(fills(board_heap, board_heap_end));
}

static inline void the_script_sets_memory_aside(void)
{
    CHECK(malloc(1));
    start_kernel(__RAM_segment_used_end__ + 4);
    CHECK(fills(board_free + 32 * 1024, board_heap_end));
}

int main(void)
{
    SCENE();
    return 0;
}
