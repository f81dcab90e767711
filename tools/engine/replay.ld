/* The memory map of job.h. */
ENTRY(replay)
SECTIONS {
    .replay 0x00100000 : { *(.replay .replay.*) }
    .text 0x00001000 : { *(.text .text.* .rodata .rodata.*) }
    .ARM.exidx : { *(.ARM.exidx*) }
    . = 0x20000000;
    .data : { *(.data .data.*) }
    .bss : { *(.bss .bss.* COMMON) }
}
