/* An error handler that returns, and what the tests ask of it. */
#ifndef CATCHING_H
#define CATCHING_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __clang__ /* for the linter */
#define APART
#else
#define APART __attribute__((noipa))
#endif

#define EXPECT(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

/* The statement is reported, first as this error at this address. */
#define EXPECT_CAUGHT(statement, error, address)                                                   \
    do {                                                                                           \
        EXPECT(is_silent());                                                                       \
        statement;                                                                                 \
        EXPECT(has_caught(OS_MEMORY_ERROR_##error, address));                                      \
    } while (0)

void start_catching(void);
void fail(const char *file, int line, const char *condition);
bool is_silent(void);
bool has_caught(os_memory_error_t error, const void *address);

/* Of the newest report: whether it has a text, and whether the address after one is in a function.
 */
bool report_has(const char *text);
bool report_names(const char *text, uintptr_t function);

/* One access of 1, 2, 4, 8, 16 or 23 bytes. A store leaves the bytes as they were. */
void load(const void *address, size_t bytes);
void store(void *address, size_t bytes);
void store_byte(char *address, char value);

/* Expects both edges of a block to be watched, and then its being freed. */
void expect_edges(char *block, size_t bytes);
void expect_freed(char *block, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
