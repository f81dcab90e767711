/* The symbols that STM32Cube's scripts define. */
INCLUDE sections.ld
PROVIDE(end = _ebss);
PROVIDE(_end = _ebss);
_estack = __StackTop;
_Min_Heap_Size = 0x200;
_Min_Stack_Size = 0x4000;
