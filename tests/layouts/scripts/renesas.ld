/* Renesas and ADI: no end, and the stack follows the heap. */
INCLUDE board.ld
__HeapBase = board_free + 1K;
__HeapLimit = __HeapBase + 8K;
__StackLimit = __HeapLimit + 1K;
__StackTop = ALIGN(__StackLimit + 4K, 8);
board_stack = __StackTop; board_heap = __HeapBase; board_heap_end = __HeapLimit;
