/* STM32Cube, which also names the C library. */
INCLUDE board.ld
PROVIDE(end = board_free);
PROVIDE(_end = board_free);
_estack = board_top;
_Min_Stack_Size = 4K;
SECTIONS { /DISCARD/ : { libc.a ( * ) } }
board_stack = board_top; board_heap = board_free; board_heap_end = board_top - 4K;
