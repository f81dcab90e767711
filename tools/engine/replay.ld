/* The memory map of job.h. */
ENTRY(replay)
SECTIONS {
    .replay 0x00100000 : { *(.replay .replay.*) }
    .text 0x00001000 : { *(.text .text.* .rodata .rodata.*) }
    .init_array : { KEEP(*(.init_array*)) } /* never run, but it takes flash in any firmware */
    .ARM.exidx : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; }
    . = 0x20000000;
    .data : { *(.data .data.*) }
    .bss : { *(.bss .bss.* COMMON) }
    PROVIDE(end = .); /* for newlib's _sbrk, which the C++ library links */
}
