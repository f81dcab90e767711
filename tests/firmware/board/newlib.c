/* Start-up, output and exit for QEMU's MPS2 boards, with newlib. Any fault ends the run. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

extern char _sidata[], _sdata[], _edata[], _sbss[], _ebss[], __StackTop[];

int main(void);
void __libc_init_array(void);
void Reset_Handler(void);
int _write(int file, const char *text, int bytes);
void *_sbrk(ptrdiff_t bytes);
void _exit(int status);
void _init(void);
void _fini(void);

enum { WRITE_CHARACTER = 0x03, EXIT_EXTENDED = 0x20, APPLICATION_EXIT = 0x20026 };

static void semihost(int operation, const void *argument)
{
    register int r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

__attribute__((used)) int _write(int file, const char *text, int bytes)
{
    (void)file;
    for (int i = 0; i < bytes; i++)
        semihost(WRITE_CHARACTER, &text[i]);
    return bytes;
}

/* For newlib's own malloc. The images that link ours never get here, and a test shows it. */
unsigned board_sbrk_calls;

__attribute__((used)) void *_sbrk(ptrdiff_t bytes)
{
    static size_t used;
    board_sbrk_calls++;
    if (bytes > 0x100000 || used + (size_t)bytes > 0x100000)
        return (void *)-1;
    used += (size_t)bytes;
    return _ebss + used - bytes;
}

__attribute__((used)) void _exit(int status)
{
    const int reason[] = {APPLICATION_EXIT, status};
    for (;;)
        semihost(EXIT_EXTENDED, reason);
}

__attribute__((used)) void _init(void) {}

__attribute__((used)) void _fini(void) {}

__attribute__((used, weak)) void *__dso_handle;

static void fault(void)
{
    static const char message[] = "FAILED: the core faulted\n";
    _write(2, message, sizeof message - 1);
    _exit(3);
}

void SVC_Handler(void) __attribute__((weak, alias("fault")));
void PendSV_Handler(void) __attribute__((weak, alias("fault")));
void SysTick_Handler(void) __attribute__((weak, alias("fault")));

void Reset_Handler(void)
{
    memcpy(_sdata, _sidata, (size_t)(_edata - _sdata));
    memset(_sbss, 0, (size_t)(_ebss - _sbss));
    __libc_init_array();
    exit(main());
}

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[15])(void);
} vectors = {
    __StackTop,
    {Reset_Handler, fault, fault, [10] = SVC_Handler, [13] = PendSV_Handler, SysTick_Handler}};
