/* The first default on bare metal: a heap over the RAM that the linker script leaves free. */
#include <os/memory/null.h>
#include <os/memory/port.h>

#include "free_store.h"

/* The address of one that the script does not define is 0. */
extern WEAK char __heap_start[], __heap_end[];             /* picolibc */
extern WEAK char _Heap_Begin[], _Heap_Limit[];             /* µOS++ */
extern WEAK char __end__[], __HeapLimit[], __StackLimit[]; /* CMSIS */
extern WEAK char _end[], _estack[], _Min_Stack_Size[];     /* STM32Cube */
extern WEAK char end[];

static uintptr_t either(const char *symbol, uintptr_t otherwise)
{
    return symbol ? (uintptr_t)symbol : otherwise;
}

WEAK void *os_memory_get_first_arena(size_t *bytes)
{
    uintptr_t start =
        either(__heap_start, either(_Heap_Begin, either(__end__, either(_end, either(end, 0)))));
    /* A script that says where the stack starts but not how far it may grow gives no limit. */
    uintptr_t stack =
        either(__StackLimit, _Min_Stack_Size && _estack ? distance(_Min_Stack_Size, _estack) : 0);
    uintptr_t limit = either(__heap_end, either(_Heap_Limit, either(__HeapLimit, stack)));
    if (stack >= start && stack < limit)
        limit = stack;
    *bytes = limit > start ? limit - start : 0;
    return (void *)start;
}

WEAK os_memory_t *os_memory_create_first_default(void)
{
    size_t bytes = 0;
    void *arena = os_memory_get_first_arena(&bytes);
    os_memory_t *heap = os_memory_create_first_heap(arena, bytes);
    return heap ? heap : os_memory_get_null();
}
