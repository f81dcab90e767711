/* The symbols that CMSIS's gcc_arm.ld defines. */
INCLUDE sections.ld
__end__ = _ebss;
PROVIDE(end = _ebss);
__HeapLimit = __end__ + 0x100000;
__StackLimit = __StackTop - 0x4000;
