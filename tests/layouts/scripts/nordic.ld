/* Nordic, which names the C library in a group. */
INCLUDE board.ld
GROUP(-lgcc -lc -lnosys)
__end__ = board_free;
PROVIDE(end = board_free);
__HeapLimit = __end__ + 8K;
__StackTop = board_top;
__StackLimit = __StackTop - 8K;
board_stack = board_top; board_heap = board_free; board_heap_end = __StackLimit;
