/* Teensy 3: no end, and no size for the stack. */
INCLUDE board.ld
_ebss = board_free;
_estack = board_top;
board_stack = board_top; board_heap = board_free; board_heap_end = board_top - 2K;
