/* Frames of every shape that a compiler makes, for test_backtrace.py. Each calls probe(). */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <os/memory/backtrace.h>

#define APART __attribute__((noinline, used))

char *strdup(const char *text);

static volatile int one = 1, sink;

APART int probe(volatile void *anything)
{
    __asm__ volatile("" : : "r"(anything) : "memory");
    return one;
}

APART static int plain(int depth)
{
    sink = depth ? plain(depth - 1) : probe(NULL);
    return sink;
}

/* The bytes are not written, so they hold the return addresses of earlier calls. */
#define WITH_BYTES(count)                                                                          \
    APART static int with_##count(void)                                                            \
    {                                                                                              \
        volatile char bytes[count];                                                                \
        return probe(bytes) + plain(1);                                                            \
    }
WITH_BYTES(40)
WITH_BYTES(600)
WITH_BYTES(3000)
WITH_BYTES(5000)

APART static int variadic(int count, ...)
{
    va_list arguments;
    va_start(arguments, count);
    int sum = va_arg(arguments, int) + probe(&arguments);
    va_end(arguments);
    return sum + plain(0);
}

typedef struct {
    int words[6];
} six_t;

APART static int split_argument(int first, six_t six)
{
    return probe(&six) + first + plain(0);
}

APART static int variable(int bytes)
{
    volatile char array[bytes];
    return probe(array) + (bytes > 50 ? variable(bytes - 40) : with_40());
}

APART static int many_registers(void)
{
    volatile char bytes[230]; /* RISC-V then saves registers at offsets beyond 256. */
    int a = one, b = one, c = one, d = one, e = one, f = one, g = one, h = one, i = one;
    for (int turn = 0; turn < one; turn++)
        a += probe(bytes), b += a, c ^= b, d += c, e ^= d, f += e, g ^= f, h += g, i ^= h;
    return a + b + c + d + e + f + g + h + i;
}

APART static float floats(float x)
{
    float y = x * (float)one;
    return (float)probe(NULL) * x + y;
}

APART static int early_return(int way)
{
    if (way == 0)
        return 0;
    switch (way) {
    case 1:
        return with_40() + 1;
    case 2:
        return variadic(1, 2) + 3;
    case 3:
        return plain(2) * 5;
    case 4:
        return many_registers() - 7;
    default:
        return probe(NULL);
    }
}

static int compare(const void *left, const void *right)
{
    return probe(NULL) * (*(const int *)left - *(const int *)right);
}

APART static void through_the_c_library(void)
{
    int numbers[] = {3, 1, 2};
    char text[40];
    qsort(numbers, 3, sizeof(int), compare);
    sink = snprintf(text, sizeof text, "%d %s %f", one, "x", 1.5);
    free(strdup(text));
    sink = (int)strtod(text + 4, NULL);
}

APART _Noreturn static void never_returns(void)
{
    probe(NULL);
    exit(0);
}

int main(void)
{
    void *frame;
    sink = (int)os_memory_get_backtrace(&frame, 1) + plain(12);
    sink = with_40() + with_600() + with_3000() + with_5000() + variadic(1, 2, 3, 4, 5);
    sink = split_argument(one, (six_t){{one}}) + variable(100 * one) + (int)floats((float)one);
    for (int way = 0; way < 6 * one; way++)
        sink = early_return(way);
    through_the_c_library();
    never_returns();
}
