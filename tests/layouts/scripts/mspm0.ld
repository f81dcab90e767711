/* TI MSPM0: a heap of no size, and a name that ChibiOS has too. */
INCLUDE board.ld
end = board_free;
_end = end;
__heap_end__ = end;
__HeapLimit = end;
__StackTop = board_top;
board_stack = board_top; board_heap = board_free; board_heap_end = board_top - 2K;
