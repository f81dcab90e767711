/* Only end, so the stack is wherever the caller's is. */
INCLUDE board.ld
PROVIDE(end = board_free);
board_stack = board_top; board_heap = board_free; board_heap_end = board_top - 2K;
