/* WCH and GD32. */
INCLUDE board.ld
PROVIDE(_end = board_free);
PROVIDE(end = board_free);
PROVIDE(_heap_end = board_top - 6K);
board_stack = board_top; board_heap = board_free; board_heap_end = board_top - 6K;
