/* picolibc's own script, on the memory of QEMU's MPS2 boards. */
__flash = 0x00000000;
__flash_size = 4M;
__ram = 0x21000000;
__ram_size = 8M;
__stack_size = 0x4000;
INCLUDE picolibc.ld
