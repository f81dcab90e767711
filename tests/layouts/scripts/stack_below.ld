/* STM32 with the stack in a lower bank. */
INCLUDE board.ld
PROVIDE(_end = board_bank);
_estack = board_top;
_Min_Stack_Size = 4K;
board_stack = _estack; board_heap = board_bank; board_heap_end = board_bank_top;
