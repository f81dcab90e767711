/* A quota, and planned failures. */
#include <os/memory/limit.h>

#include "block_list.h"

typedef struct {
    block_list_t list;
    size_t quota_bytes;
    os_memory_failure_plan_t plan; /* whose seed moves on with each request */
    size_t requests, failures;
    size_t short_quota_bytes; /* the quota, or 0 under a plan: one test then covers both */
} limit_t;

#define HEADER_BYTES HEADER_BYTES_FOR(0)

static bool has_plan(const limit_t *limit)
{
    return limit->plan.nth || limit->plan.one_in;
}

static size_t bytes_left(const limit_t *limit)
{
    return limit->quota_bytes -
           smaller(limit->quota_bytes, allocated_bytes(&limit->list.adapter.memory));
}

static bool is_to_fail(limit_t *limit)
{
    os_memory_failure_plan_t *plan = &limit->plan;
    uint32_t random = plan->seed += 0x9E3779B9U;
    random = (random ^ random >> 16) * 0x85EBCA6BU;
    limit->requests++;
    bool fails = (plan->nth && (plan->and_after ? limit->requests >= plan->nth
                                                : limit->requests == plan->nth)) ||
                 (plan->one_in && (random ^ random >> 13) % plan->one_in == 0);
    limit->failures += fails;
    return fails;
}

ASIDE void *allocate_slowly(limit_t *limit, size_t bytes, size_t alignment, const void *site)
{
    if (!is_in_full_call(&limit->list.adapter.memory))
        return os_memory_allocate_in_full(&limit->list.adapter.memory, bytes, alignment, site);
    if (limit->list.adapter.site != OWN_SITE && is_to_fail(limit)) {
        limit->list.adapter.memory.pending |= FAILED_AS_PLANNED;
        return NULL;
    }
    header_t *header = os_memory_list_span_for(&limit->list, bytes, alignment) <= bytes_left(limit)
                           ? os_memory_list_allocate(&limit->list, bytes, alignment)
                           : NULL;
    return header ? advance(header, HEADER_BYTES) : NULL;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    limit_t *limit = (limit_t *)memory;
    header_t *header;
    if (likely(allocated_bytes(memory) + HEADER_BYTES + bytes <= limit->short_quota_bytes &&
               (header = allocate_shortly(&limit->list, bytes, alignment, HEADER_BYTES, 0, true))))
        return advance(header, HEADER_BYTES);
    return allocate_slowly(limit, bytes, alignment, CALL_SITE);
}

static void deallocate(os_memory_t *memory, void *block)
{
    if (unlikely(!deallocate_shortly((block_list_t *)memory, block, HEADER_BYTES)))
        os_memory_list_deallocate(memory, block, CALL_SITE);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    limit_t *limit = (limit_t *)memory;
    header_t *header = os_memory_list_verify(&limit->list, block);
    if (!header)
        return 0;
    old_bytes = block_bytes_of(header);
    size_t most_bytes = has_plan(limit) ? old_bytes : add_sizes(old_bytes, bytes_left(limit));
    return os_memory_list_resize_block(&limit->list, header,
                                       new_bytes > most_bytes ? SIZE_MAX : new_bytes);
}

/* An upstream that has no total is taken to have room. */
static bool is_upstream_endless(os_memory_t *memory)
{
    return ((limit_t *)memory)->quota_bytes != SIZE_MAX &&
           !os_memory_get_total_bytes(upstream_of(memory));
}

static size_t largest_free(os_memory_t *memory)
{
    limit_t *limit = (limit_t *)memory;
    size_t bytes = os_memory_list_largest_in(&limit->list, bytes_left(limit));
    return is_upstream_endless(memory) ? bytes
                                       : smaller(bytes, os_memory_list_largest_free(memory));
}

static os_memory_statistics_t get_counters(os_memory_t *memory)
{
    os_memory_statistics_t counters = os_memory_list_get_counters(memory);
    size_t left = bytes_left((limit_t *)memory);
    if (counters.free_bytes > left || is_upstream_endless(memory)) {
        counters.free_bytes = left;
        counters.total_bytes = counters.allocated_bytes + left;
    }
    return counters;
}

static const adapter_slots_t slots = {.get_counters = get_counters, .sort = os_memory_list_sort};

static const os_memory_vtable_t vtable = {
    LIST_SLOTS,
    .walk = os_memory_list_walk,
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .largest_free = largest_free,
    .reset = os_memory_list_reset,
    .coalesce = os_memory_adapter_coalesce,
    .destroy = os_memory_list_destroy,
    .kind = "limit",
    .traits = LIST_TRAITS,
    .adapter = &slots,
};

os_memory_t *os_memory_limit_create(os_memory_t *upstream, size_t quota_bytes)
{
    limit_t *limit = os_memory_list_create(upstream, &vtable, sizeof *limit, 0, 0);
    if (limit) {
        limit->list.counts_spans = true;
        limit->quota_bytes = limit->short_quota_bytes = quota_bytes;
    }
    return (os_memory_t *)limit;
}

void os_memory_limit_set_quota(os_memory_t *memory, size_t quota_bytes)
{
    hold_t hold;
    limit_t *limit = os_memory_list_enter(&hold, memory, &vtable);
    if (limit) {
        limit->quota_bytes = quota_bytes;
        limit->short_quota_bytes = has_plan(limit) ? 0 : quota_bytes;
        os_memory_leave(&hold);
    }
}

void os_memory_limit_plan_failures(os_memory_t *memory, const os_memory_failure_plan_t *plan)
{
    hold_t hold;
    limit_t *limit = os_memory_list_enter(&hold, memory, &vtable);
    if (limit) {
        limit->plan = plan ? *plan : (os_memory_failure_plan_t){0};
        limit->requests = limit->failures = 0;
        limit->short_quota_bytes = has_plan(limit) ? 0 : limit->quota_bytes;
        os_memory_leave(&hold);
    }
}

size_t os_memory_limit_get_failures(os_memory_t *memory)
{
    hold_t hold;
    limit_t *limit = os_memory_list_enter(&hold, memory, &vtable);
    if (!limit)
        return 0;
    size_t failures = limit->failures;
    os_memory_leave(&hold);
    return failures;
}
