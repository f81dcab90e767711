/* CMSIS, with a heap whose size is meant. */
INCLUDE board.ld
__end__ = board_free;
PROVIDE(end = board_free);
__HeapLimit = __end__ + 40K;
__StackTop = board_top;
__StackLimit = __StackTop - 4K;
board_stack = board_top; board_heap = board_free; board_heap_end = __HeapLimit;
