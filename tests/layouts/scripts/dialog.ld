/* Dialog: end is the heap's top. */
INCLUDE board.ld
__HeapBase = board_free;
__HeapLimit = __HeapBase + 6K;
__end__ = __HeapLimit;
end = __end__;
__StackTop = board_top;
__StackLimit = __StackTop - 4K;
board_stack = board_top; board_heap = __HeapBase; board_heap_end = __HeapLimit;
