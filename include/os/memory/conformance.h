/**
 * @file
 * The conformance suite: the contract of os_memory_t as tests, for any resource, on any target.
 *
 * Link `os-memory-conformance`. It is freestanding, and needs about 2 KiB of stack.
 */
#ifndef OS_MEMORY_CONFORMANCE_H
#define OS_MEMORY_CONFORMANCE_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** What a resource does not offer. The tests that need it are left out, and reported as such. */
enum {
    OS_MEMORY_LACKS_SIZES = 1 << 0,         /**< os_memory_usable_size() gives 0. */
    OS_MEMORY_LACKS_OWNERSHIP = 1 << 1,     /**< os_memory_owns() gives false. */
    OS_MEMORY_LACKS_STATISTICS = 1 << 2,    /**< It does not count its chunks. */
    OS_MEMORY_LACKS_WALK = 1 << 3,          /**< It cannot be walked. */
    OS_MEMORY_LACKS_RESET = 1 << 4,         /**< It cannot be reset. */
    OS_MEMORY_LACKS_MISUSE_CHECKS = 1 << 5, /**< It does not notice a bad pointer. */
    OS_MEMORY_LACKS_LIMIT = 1 << 6,  /**< It cannot be filled, so has no largest free block. */
    OS_MEMORY_LACKS_REUSE = 1 << 7,  /**< Freed memory may stay in use until a reset. */
    OS_MEMORY_LACKS_MEMORY = 1 << 8, /**< Every request fails. */
    /** What a resource with only `allocate` and `deallocate` lacks. */
    OS_MEMORY_LACKS_OPTIONAL_SLOTS = (1 << 7) - 1
};

/** How one test went. */
typedef struct {
    const char *test;    /**< Its name. */
    bool left_out;       /**< It needs something that the resource lacks. */
    const char *failure; /**< The first expectation that did not hold; NULL if there was none. */
    const char *file;    /**< Where that expectation stands. */
    int line;            /**< Likewise. */
} os_memory_verdict_t;

/** A kind of resource to test. Start from zeros: later versions may add members. */
typedef struct {
    /** A fresh resource for each test, with room for at least 64 small blocks. Required. */
    os_memory_t *(*create)(void *context);
    /** Is called after each test, which has given all its blocks back if it passed. */
    void (*destroy)(void *context, os_memory_t *memory);
    /** Is told of each test. */
    void (*report)(void *context, const os_memory_verdict_t *verdict);
    /** Is passed to all three. */
    void *context;
    /** `OS_MEMORY_LACKS_` flags. */
    unsigned lacks;
    /** Seeds the random operations. */
    uint32_t seed;
} os_memory_subject_t;

/**
 * Runs every test, and returns how many failed.
 *
 * It sets the error handler while it runs, so nothing else may use the library meanwhile.
 */
size_t os_memory_run_conformance(const os_memory_subject_t *subject);

#ifdef __cplusplus
}
#endif

#endif
