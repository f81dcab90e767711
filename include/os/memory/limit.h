/**
 * @file
 * An adapter that gives a subsystem a quota and statistics of its own, and can fail on purpose.
 *
 * A block counts with its header of four words. os_memory_reset() frees the subsystem's blocks,
 * and no others. A request that the limit itself refuses does not reach upstream's out-of-memory
 * handler. The calls here take the limit, or any adapter that is stacked on it.
 */
#ifndef OS_MEMORY_LIMIT_H
#define OS_MEMORY_LIMIT_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A limit over @p upstream, or NULL. `SIZE_MAX` is no quota. See os_memory_destroy(). */
os_memory_t *os_memory_limit_create(os_memory_t *upstream, size_t quota_bytes);

/** Changes the quota. Blocks beyond a lowered one stay. */
void os_memory_limit_set_quota(os_memory_t *limit, size_t quota_bytes);

/** Which requests are to fail. Start from zeros: later versions may add members. */
typedef struct {
    size_t nth;      /**< The nth from now, counting from 1. */
    bool and_after;  /**< And all after it. */
    uint32_t one_in; /**< One in so many, at random. */
    uint32_t seed;   /**< The same seed fails the same requests. */
} os_memory_failure_plan_t;

/**
 * Replaces the plan; NULL plans no failure.
 *
 * A request is an allocation, or a reallocation that grows. Under a plan no block grows in place.
 */
void os_memory_limit_plan_failures(os_memory_t *limit, const os_memory_failure_plan_t *plan);

/** How many requests the present plan has failed. */
size_t os_memory_limit_get_failures(os_memory_t *limit);

#ifdef __cplusplus
}
#endif

#endif
