/* CMSIS, Nordic and NXP: a heap that programs outgrow. */
INCLUDE board.ld
__HeapBase = board_free;
__end__ = board_free;
PROVIDE(end = board_free);
__HeapLimit = __HeapBase + 3K;
__StackTop = board_top;
__StackLimit = __StackTop - 4K;
board_stack = board_top; board_heap = board_free; board_heap_end = __StackLimit;
