/* libopencm3: no size for the stack. */
INCLUDE board.ld
_ebss = board_free;
PROVIDE(end = board_free);
PROVIDE(_stack = board_top);
board_stack = board_top; board_heap = board_free; board_heap_end = board_top - 2K;
