/* A token heap whose stack is in another bank, so that nothing else says where RAM ends. */
INCLUDE board.ld
__end__ = board_free;
PROVIDE(end = board_free);
__HeapLimit = __end__ + 8K;
__StackTop = board_bank_top;
__StackLimit = __StackTop - 4K;
board_stack = __StackTop; board_heap = board_free; board_heap_end = __HeapLimit;
