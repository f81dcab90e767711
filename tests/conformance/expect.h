/* The few words that tests in plain C are written in. */
#ifndef OS_MEMORY_EXPECT_H
#define OS_MEMORY_EXPECT_H

#include <os/memory/conformance.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What has been seen since the running test began. */
typedef struct {
    os_memory_verdict_t verdict;
    size_t errors; /* calls of the error handler that no test has claimed */
    os_memory_error_t error;
    os_memory_t *error_memory;
    const void *error_address;
    size_t locks_held; /* of os_memory_test_lock */
    size_t locks_taken;
    os_memory_error_handler_t *outer_handler;
} os_memory_test_t;

extern os_memory_test_t os_memory_test;

/* A lock that fails the test if it is taken twice, or held when the error handler runs. */
extern const os_memory_lock_t os_memory_test_lock;

void os_memory_test_begin(const char *name);
os_memory_verdict_t os_memory_test_end(void);
void os_memory_test_fail(const char *failure, const char *file, int line);

#define NOTE(condition)                                                                            \
    ((condition) ? (void)0 : os_memory_test_fail(#condition, __FILE__, __LINE__))

/* Also leaves the function, if this or any expectation before it has failed. */
#define EXPECT(condition)                                                                          \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            os_memory_test_fail(#condition, __FILE__, __LINE__);                                   \
            return;                                                                                \
        }                                                                                          \
        if (os_memory_test.verdict.failure)                                                        \
            return;                                                                                \
    } while (0)

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Claims the errors seen so far. True if there was exactly one, and about this address. */
static inline bool one_error_at(const void *address)
{
    size_t errors = os_memory_test.errors;
    os_memory_test.errors = 0;
    return errors == 1 && os_memory_test.error_address == address;
}

static inline bool reported(os_memory_error_t error, const void *address)
{
    return one_error_at(address) && os_memory_test.error == error;
}

static inline bool is_aligned(const void *block, size_t alignment)
{
    return (uintptr_t)block % alignment == 0;
}

static inline uint32_t next_random(uint32_t *state)
{
    *state = *state * 747796405U + 2891336453U;
    uint32_t word = (*state >> ((*state >> 28) + 4) ^ *state) * 277803737U;
    return word >> 22 ^ word;
}

/* Fills a block with a pattern that depends on the mark and the position. */
static inline void paint(void *block, size_t bytes, size_t mark)
{
    for (size_t i = 0; i < bytes; i++)
        ((uint8_t *)block)[i] = (uint8_t)(mark * 37 + i * 7 + 1);
}

static inline bool is_painted(const void *block, size_t bytes, size_t mark)
{
    for (size_t i = 0; i < bytes; i++)
        if (((const uint8_t *)block)[i] != (uint8_t)(mark * 37 + i * 7 + 1))
            return false;
    return true;
}

/* Whether a resource's statistics are as they were, apart from the peak. */
static inline bool is_unchanged(os_memory_t *memory, const os_memory_statistics_t *was)
{
    os_memory_statistics_t is = os_memory_get_statistics(memory);
    return is.total_bytes == was->total_bytes && is.allocated_bytes == was->allocated_bytes &&
           is.allocated_chunks == was->allocated_chunks && is.free_chunks == was->free_chunks &&
           is.largest_free == was->largest_free && os_memory_check(memory);
}

#ifdef __cplusplus
}
#endif

#endif
