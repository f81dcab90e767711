/* Arduino SAMD: a heap and a stack of no size. */
INCLUDE board.ld
__end__ = board_free;
end = __end__;
__HeapLimit = end;
__StackTop = board_top;
__StackLimit = __StackTop;
board_stack = board_top; board_heap = board_free; board_heap_end = board_top - 2K;
