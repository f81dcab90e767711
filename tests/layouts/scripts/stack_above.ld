/* STM32 with the stack in a higher bank. */
INCLUDE board.ld
PROVIDE(_end = board_free);
_estack = board_bank_top;
_Min_Stack_Size = 4K;
board_stack = _estack; board_heap = board_free; board_heap_end = board_top;
