/* ThreadX's own samples: a heap, then the stack, and the rest for tx_application_define(). */
INCLUDE board.ld
__bss_end__ = board_free;
__stack_start__ = ALIGN(board_free + 32K, 8);
__RAM_segment_used_end__ = __stack_start__ + 4K;
board_stack = __RAM_segment_used_end__; board_heap = board_free; board_heap_end = __stack_start__;
