/* Teensy 4: the heap has a bank of its own. */
INCLUDE board.ld
_ebss = board_free;
_estack = board_top;
_heap_start = board_bank + 1K;
_heap_end = board_bank_top;
board_stack = board_top; board_heap = _heap_start; board_heap_end = _heap_end;
