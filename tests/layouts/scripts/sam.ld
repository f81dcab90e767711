/* Microchip SAM: the heap lies above the stack, and nothing says where RAM ends. */
INCLUDE board.ld
_ebss = board_free;
_estack = ALIGN(board_free + 4K, 8);
_end = _estack;
board_stack = _estack; board_heap = _end; board_heap_end = board_top;
