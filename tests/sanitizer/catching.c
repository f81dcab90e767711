/* See catching.h. */
#include "catching.h"

#include <os/memory/explain.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __OPTIMIZE__
#define MOST_FUNCTION_BYTES 80
#else
#define MOST_FUNCTION_BYTES 192
#endif

static volatile unsigned errors;
static os_memory_error_t caught_error;
static const void *caught_address;
static char report[1024];

static void add_line(void *context, const char *line)
{
    (void)context;
    strncat(report, line, sizeof report - 1 - strlen(report));
}

static void note_error(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    if (errors++)
        return;
    caught_error = error;
    caught_address = address;
    report[0] = 0;
    os_memory_explain(memory, error, address, add_line, NULL);
    if (error == OS_MEMORY_ERROR_OVERRUN) /* A handler may look at the bytes. */
        load(address, 1);
    EXPECT(errors == 1);
}

void start_catching(void)
{
    os_memory_set_error_handler(note_error);
}

void fail(const char *file, int line, const char *condition)
{
    printf("FAILED: %s:%d: %s\nThe newest report:\n%s", file, line, condition, report);
    exit(1);
}

bool is_silent(void)
{
    return !errors;
}

bool has_caught(os_memory_error_t error, const void *address)
{
    bool is_right = errors && caught_error == error && caught_address == address;
    errors = 0;
    return is_right;
}

bool report_has(const char *text)
{
    return strstr(report, text);
}

bool report_names(const char *text, uintptr_t function)
{
    for (const char *found = report; (found = strstr(found, text)); found++)
        if (strtoul(found + strlen(text), NULL, 16) - function < MOST_FUNCTION_BYTES)
            return true;
    return false;
}

APART void store_byte(char *address, char value)
{
    *address = value;
}

typedef struct {
    uint64_t halves[2];
} sixteen_t;

typedef struct {
    char bytes[23];
} odd_t;

typedef union {
    uint8_t one;
    uint16_t two;
    uint32_t four;
    uint64_t eight;
    sixteen_t sixteen;
    odd_t odd;
} any_t;

/* A member of such a struct may lie at any address. */
#define COPY(member, to, from)                                                                     \
    do {                                                                                           \
        typedef __typeof__(((any_t *)NULL)->member) aligned_t;                                     \
        typedef struct __attribute__((packed, may_alias)) {                                        \
            aligned_t value;                                                                       \
        } packed_t;                                                                                \
        if (((uintptr_t)(to) | (uintptr_t)(from)) % _Alignof(aligned_t))                           \
            ((packed_t *)(to))->value = ((const packed_t *)(from))->value;                         \
        else                                                                                       \
            *(aligned_t *)(to) = *(const aligned_t *)(from);                                       \
    } while (0)

APART static void copy(void *to, const void *from, size_t bytes)
{
    if (bytes == 1)
        COPY(one, to, from);
    else if (bytes == 2)
        COPY(two, to, from);
    else if (bytes == 4)
        COPY(four, to, from);
    else if (bytes == 8)
        COPY(eight, to, from);
    else if (bytes == 16)
        COPY(sixteen, to, from);
    else
        COPY(odd, to, from);
}

void load(const void *address, size_t bytes)
{
    any_t value;
    copy(&value, address, bytes);
}

APART __attribute__((no_sanitize_address)) static void peek(volatile char *to,
                                                            const volatile char *from, size_t bytes)
{
    while (bytes--)
        *to++ = *from++;
}

void store(void *address, size_t bytes)
{
    any_t value;
    peek(value.odd.bytes, address, bytes);
    copy(address, &value, bytes);
}

void expect_edges(char *block, size_t bytes)
{
    EXPECT(block);
    memset(block, 'x', bytes);
    EXPECT_CAUGHT(store(block + bytes, 1), OVERRUN, block + bytes);
    EXPECT_CAUGHT(load(block + bytes, 1), OVERRUN, block + bytes);
    EXPECT_CAUGHT(store(block - 1, 1), UNDERRUN, block - 1);
    EXPECT_CAUGHT(load(block - 1, 1), UNDERRUN, block - 1);
}

void expect_freed(char *block, size_t bytes)
{
    EXPECT_CAUGHT(load(block, 1), READ_AFTER_FREE, block);
    EXPECT_CAUGHT(store(block + bytes - 1, 1), WRITE_AFTER_FREE, block + bytes - 1);
}
