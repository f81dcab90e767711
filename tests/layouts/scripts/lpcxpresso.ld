/* The older MCUXpresso: no limit for the heap. */
INCLUDE board.ld
PROVIDE(end = board_free);
PROVIDE(_pvHeapStart = board_free + 1K);
PROVIDE(_vStackTop = board_top);
board_stack = board_top; board_heap = board_free + 1K; board_heap_end = board_top - 2K;
