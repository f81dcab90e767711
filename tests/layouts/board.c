/* See board.h. */
#include "board.h"

#include <stdint.h>
#include <string.h>

extern char board_data_image[], board_data[], board_data_end[], board_free[], board_top[];
extern char board_bank[], board_bank_top[], board_stack[];

int main(void);
void board_reset(void);

enum { WRITE_TEXT = 0x04, EXIT_EXTENDED = 0x20, APPLICATION_EXIT = 0x20026 };
enum { PAINT = 0xA5, STACK_BYTES = 4096, PAST_BANK_BYTES = 4096 };

static void semihost(int operation, const void *argument)
{
    register int r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void stop(int status)
{
    const int reason[] = {APPLICATION_EXIT, status};
    for (;;)
        semihost(EXIT_EXTENDED, reason);
}

void board_fail(const char *text)
{
    semihost(WRITE_TEXT, text);
    stop(1);
}

/* Goes through the painted RAM outside a range, and paints it or tests it. */
static bool visit(uintptr_t start, uintptr_t end, bool paints)
{
    const char *banks[][2] = {{board_free, board_top}, {board_bank, board_bank_top}};
    for (size_t i = 0; i < 2; i++) {
        for (uintptr_t at = (uintptr_t)banks[i][0]; at < (uintptr_t)banks[i][1] + PAST_BANK_BYTES;
             at++) {
            volatile uint8_t *byte = (uint8_t *)at;
            if (at - start < end - start || (uintptr_t)board_stack - 1 - at < STACK_BYTES)
                continue;
            if (paints)
                *byte = PAINT;
            else if (*byte != PAINT)
                return false;
        }
    }
    return true;
}

bool board_is_painted_outside(const void *start, const void *end)
{
    return visit((uintptr_t)start, (uintptr_t)end, false);
}

static void fault(void)
{
    board_fail("The core faulted\n");
}

void board_reset(void)
{
    memcpy(board_data, board_data_image, (uintptr_t)board_data_end - (uintptr_t)board_data);
    memset(board_data_end, 0, (uintptr_t)board_free - (uintptr_t)board_data_end);
    visit(0, 0, true);
    stop(main());
}

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {board_stack, {board_reset, fault, fault}};
