/* Silicon Labs: the stack lies below, and end is within the heap. */
INCLUDE board.ld
__StackLimit = board_free;
__StackTop = ALIGN(__StackLimit + 4K, 8);
__HeapBase = __StackTop;
__end__ = __HeapBase + 30K;
end = __end__;
__HeapLimit = board_top;
board_stack = __StackTop; board_heap = __HeapBase; board_heap_end = __HeapLimit;
