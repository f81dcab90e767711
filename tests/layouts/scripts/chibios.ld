/* ChibiOS: the free RAM is the kernel's, which may hand some out. */
INCLUDE board.ld
PROVIDE(end = board_free);
__heap_base__ = board_free;
__heap_end__ = board_top - 4K;
board_stack = board_top; board_heap = board_free + 20K; board_heap_end = board_free + 50K;
