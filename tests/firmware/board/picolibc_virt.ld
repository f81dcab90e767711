/* picolibc's own script, on the memory of QEMU's RISC-V virt board. */
__flash = 0x80000000;
__flash_size = 4M;
__ram = 0x80400000;
__ram_size = 8M;
__stack_size = 0x4000;
INCLUDE picolibc.ld
