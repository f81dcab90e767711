/* Turns the floating-point unit on, before any constructor runs. */
#include <stdint.h>

static void enable_fpu(void)
{
    *(volatile uint32_t *)0xE000ED88 |= 0xFU << 20;
}

__attribute__((section(".preinit_array"), used)) static void (*const early)(void) = enable_fpu;
