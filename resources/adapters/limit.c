/* A quota, and planned failures. */
#include <os/memory/limit.h>

#include "layer.h"

typedef struct {
    layer_t layer;
    size_t quota_bytes;
    os_memory_failure_plan_t plan; /* whose seed moves on with each request */
    size_t requests, failures;
} limit_t;

static size_t bytes_left(const limit_t *limit)
{
    return limit->quota_bytes -
           smaller(limit->quota_bytes, allocated_bytes(&limit->layer.adapter.memory));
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

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    limit_t *limit = (limit_t *)memory;
    bool is_planned = is_to_fail(limit);
    if (is_planned ||
        os_memory_layer_span_for(&limit->layer, bytes, alignment) > bytes_left(limit)) {
        limit->layer.adapter.refusal = (refusal_t){memory, is_planned};
        return NULL;
    }
    note_t *note = os_memory_layer_allocate(&limit->layer, bytes, alignment);
    return note ? block_of_note(&limit->layer, note) : NULL;
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    limit_t *limit = (limit_t *)memory;
    note_t *note = os_memory_layer_verify(&limit->layer, block);
    if (!note)
        return 0;
    old_bytes = bytes_of_note(&limit->layer, note);
    size_t most_bytes =
        limit->plan.nth || limit->plan.one_in ? old_bytes : add_sizes(old_bytes, bytes_left(limit));
    return new_bytes > most_bytes ? old_bytes
                                  : os_memory_layer_resize_note(&limit->layer, note, new_bytes);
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
    size_t bytes = os_memory_layer_largest_in(&limit->layer, bytes_left(limit));
    return is_upstream_endless(memory) ? bytes
                                       : smaller(bytes, os_memory_layer_largest_free(memory));
}

static os_memory_statistics_t get_counters(os_memory_t *memory)
{
    os_memory_statistics_t counters = os_memory_layer_get_counters(memory);
    size_t left = bytes_left((limit_t *)memory);
    if (counters.free_bytes > left || is_upstream_endless(memory)) {
        counters.free_bytes = left;
        counters.total_bytes = counters.allocated_bytes + left;
    }
    return counters;
}

static const layer_kind_t kind = {
    .slots = {.get_counters = get_counters, .walk_free = os_memory_layer_walk_free},
    .counts_spans = true,
};

static const os_memory_vtable_t vtable = {
    LAYER_SLOTS,
    .allocate = allocate,
    .deallocate = os_memory_layer_deallocate,
    .resize = resize,
    .largest_free = largest_free,
    .reset = os_memory_layer_reset,
    .coalesce = os_memory_adapter_coalesce,
    .destroy = os_memory_layer_destroy,
    .kind = "limit",
    .adapter = &kind.slots,
};

os_memory_t *os_memory_limit_create(os_memory_t *upstream, size_t quota_bytes)
{
    os_memory_t *limit = os_memory_layer_create(upstream, &vtable, sizeof(limit_t), sizeof(note_t));
    os_memory_limit_set_quota(limit, quota_bytes);
    return limit;
}

void os_memory_limit_set_quota(os_memory_t *memory, size_t quota_bytes)
{
    hold_t hold;
    limit_t *limit = os_memory_layer_enter(memory, &vtable, &hold);
    if (limit) {
        limit->quota_bytes = quota_bytes;
        os_memory_gate_release(&hold);
    }
}

void os_memory_limit_plan_failures(os_memory_t *memory, const os_memory_failure_plan_t *plan)
{
    hold_t hold;
    limit_t *limit = os_memory_layer_enter(memory, &vtable, &hold);
    if (limit) {
        limit->plan = plan ? *plan : (os_memory_failure_plan_t){0};
        limit->requests = limit->failures = 0;
        os_memory_gate_release(&hold);
    }
}

size_t os_memory_limit_get_failures(os_memory_t *memory)
{
    hold_t hold;
    limit_t *limit = os_memory_layer_enter(memory, &vtable, &hold);
    if (!limit)
        return 0;
    size_t failures = limit->failures;
    os_memory_gate_release(&hold);
    return failures;
}
