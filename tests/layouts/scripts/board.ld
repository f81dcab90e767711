/*
 * What the layouts share, in names that no vendor uses. Two banks of QEMU's RAM stand for a chip's.
 * Each layout says where the stack starts, and between which addresses the heap is to be.
 */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 1M
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 96K
}
ENTRY(board_reset)
board_top = ORIGIN(RAM) + LENGTH(RAM);
board_bank = 0x21000000;
board_bank_top = board_bank + LENGTH(RAM);

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    .data : ALIGN(4) { board_data = .; *(.data .data.*) board_data_end = .; } > RAM AT > FLASH
    board_data_image = LOADADDR(.data);
    .bss (NOLOAD) : { *(.bss .bss.* COMMON) . = ALIGN(8) + 4; board_free = .; } > RAM
}
