/* MCUXpresso: end comes before data that start-up leaves alone. */
INCLUDE board.ld
PROVIDE(end = board_free);
_pvHeapStart = board_free + 1K;
_pvHeapLimit = _pvHeapStart + 8K;
_vStackBase = board_top - 4K;
_vStackTop = board_top;
board_stack = board_top; board_heap = _pvHeapStart; board_heap_end = _pvHeapLimit;
