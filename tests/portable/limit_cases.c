/* Quotas and planned failures. */
#include "cases.h"

static os_memory_t *heap;
static size_t handler_calls;

static bool count_call(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    NOTE(memory == heap && !os_memory_test.locks_held);
    handler_calls++;
    return false;
}

static os_memory_t *create(size_t quota_bytes)
{
    heap = os_memory_tlsf_create(scratch, 20000);
    os_memory_set_out_of_memory_handler(heap, count_call);
    handler_calls = 0;
    return os_memory_limit_create(heap, quota_bytes);
}

static void a_quota_holds_and_spares_the_others(void)
{
    os_memory_t *limit = create(2000);
    void *other = os_memory_allocate(heap, 5000, 0);
    void *block = os_memory_allocate(limit, 1000, 0);
    EXPECT(os_memory_get_total_bytes(limit) == 2000 && os_memory_get_allocated_chunks(limit) == 1);
    EXPECT(!os_memory_allocate(limit, 1000, 0) && !os_memory_reallocate(limit, block, 0, 2000, 0));
    EXPECT(os_memory_reallocate(limit, block, 0, 1900, 0) == block && handler_calls == 0);
    os_memory_limit_set_quota(limit, 100);
    EXPECT(!os_memory_allocate(limit, 1, 0) && !os_memory_get_free_bytes(limit) &&
           os_memory_check(limit));
    os_memory_destroy(limit);
    EXPECT(os_memory_get_allocated_chunks(heap) == 1 && os_memory_usable_size(heap, other));
}

static void only_a_full_upstream_reaches_its_handler_once_and_unlocked(void)
{
    os_memory_t *top = os_memory_guard_create(create(30000));
    os_memory_set_lock(top, &os_memory_test_lock);
    os_memory_deallocate(top, os_memory_allocate(top, 10, 0), 0, 0);
    EXPECT(!os_memory_allocate(top, 40000, 0) && handler_calls == 0);
    EXPECT(!os_memory_allocate(top, 25000, 0) && handler_calls == 1);
}

static void a_quota_over_an_endless_upstream_is_its_total(void)
{
    os_memory_t *limit = os_memory_limit_create(os_memory_get_system(), 3000);
    size_t largest = os_memory_get_largest_free(limit);
    EXPECT(os_memory_get_free_chunks(limit) == 1 && os_memory_get_total_bytes(limit) == 3000);
    EXPECT(!os_memory_allocate(limit, largest + 1, 0) && os_memory_allocate(limit, largest, 0));
    os_memory_destroy(limit);
}

/* A bit for each of 32 requests that failed. */
static uint32_t failures_under(os_memory_t *limit, os_memory_failure_plan_t plan)
{
    uint32_t failures = 0;
    os_memory_limit_plan_failures(limit, &plan);
    for (size_t i = 0; i < 32; i++)
        failures |= (uint32_t)!os_memory_allocate(limit, 1, 0) << i;
    os_memory_reset(limit);
    return failures;
}

static void failures_come_as_planned(void)
{
    os_memory_t *limit = create(SIZE_MAX);
    EXPECT(failures_under(limit, (os_memory_failure_plan_t){.nth = 3}) == 4);
    EXPECT(failures_under(limit, (os_memory_failure_plan_t){.nth = 3, .and_after = true}) == ~3U);
    EXPECT(os_memory_limit_get_failures(limit) == 30 && !os_memory_limit_get_failures(heap));
    uint32_t failures = failures_under(limit, (os_memory_failure_plan_t){.one_in = 4, .seed = 1});
    EXPECT(os_memory_limit_get_failures(limit) - 3 < 12 && handler_calls == 0);
    EXPECT(failures_under(limit, (os_memory_failure_plan_t){.one_in = 4, .seed = 1}) == failures);
    EXPECT(failures_under(limit, (os_memory_failure_plan_t){.one_in = 4, .seed = 2}) != failures);

    os_memory_limit_plan_failures(limit, &(os_memory_failure_plan_t){.nth = 2});
    void *block = os_memory_allocate(limit, 100, 0);
    EXPECT(os_memory_reallocate(limit, block, 100, 50, 0) &&
           !os_memory_reallocate(limit, block, 50, 60, 0));
    os_memory_limit_plan_failures(limit, NULL);
    EXPECT(os_memory_reallocate(limit, block, 50, 60, 0) == block);
}

const case_t limit_cases[] = {
    CASE(a_quota_holds_and_spares_the_others),
    CASE(only_a_full_upstream_reaches_its_handler_once_and_unlocked),
    CASE(a_quota_over_an_endless_upstream_is_its_total),
    CASE(failures_come_as_planned),
    {0},
};
