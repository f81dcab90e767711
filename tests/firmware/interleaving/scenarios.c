/* See scenarios.h. */
#include "scenarios.h"

#include <os/memory/port.h>

static void hold_a_block(void)
{
    allocate(TASK_OLD);
}

static void hold_two_blocks(void)
{
    allocate(TASK_OLD);
    allocate(TASK_SECOND);
}

static void allocating(void)
{
    allocate(TASK_NEW);
}

static void freeing(void)
{
    deallocate(TASK_OLD);
}

static void freeing_an_older_block(void)
{
    deallocate(TASK_OLDER);
}

static void deferring(void)
{
    defer_as_malloc(TASK_OLD);
}

static void hold_a_large_block(void)
{
    allocate(TASK_OLD);
    reallocate(TASK_OLD, 4 * BLOCK_BYTES);
}

static void reallocating_in_place(void)
{
    const void *block = blocks[TASK_OLD];
    reallocate(TASK_OLD, BLOCK_BYTES);
    NOTE(blocks[TASK_OLD] == block);
}

static void reallocating_elsewhere(void)
{
    const void *block = blocks[TASK_OLD];
    reallocate(TASK_OLD, 4 * BLOCK_BYTES);
    NOTE(blocks[TASK_OLD] != block);
}

static size_t handler_calls;

static bool ask_for_a_retry(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    handler_calls++;
    return true;
}

static void setting_a_handler(void)
{
    os_memory_set_out_of_memory_handler(subject, ask_for_a_retry);
}

static void give_each_default_a_handler(void)
{
    setting_a_handler();
    os_memory_set_out_of_memory_handler(spare_heap, ask_for_a_retry);
}

static void failing(void)
{
    NOTE(!try_to_allocate(100000) && handler_calls == 1);
}

/* With a block each for the task and the intruder, and no other room. */
static void defer_two_when_full(void)
{
    hold_two_blocks();
    use_up_subject();
    defer_as_malloc(TASK_OLD);
    defer_as_malloc(TASK_SECOND);
}

static void defer_two_directly_when_full(void)
{
    allocate_directly(TASK_OLD);
    allocate_directly(TASK_SECOND);
    use_up_subject();
    defer_directly(TASK_OLD);
    defer_directly(TASK_SECOND);
}

static void swapping_there_and_back(void)
{
    os_memory_t *previous = os_memory_set_default(spare_heap);
    NOTE(previous == subject || previous == spare_heap);
    NOTE(os_memory_set_default(subject) == spare_heap);
}

static void leave_a_block_in_a_former_default(void)
{
    os_memory_set_default(spare_heap);
    allocate(TASK_OLD);
    os_memory_set_default(subject);
}

static void configuring(void)
{
    os_memory_set_name(subject, "shared");
    setting_a_handler();
    if (subject == os_memory_get_default())
        os_memory_set_lock(subject, &os_memory_interrupt_mask);
}

static void checking(void)
{
    NOTE(os_memory_check(subject));
}

/* The newer of the two is at the lower address, so the visit has to sort them. */
static void hold_two_blocks_out_of_order(void)
{
    hold_two_blocks();
    deallocate(TASK_OLD);
    allocate(TASK_OLD);
}

typedef struct {
    uintptr_t last;
    size_t own_blocks;
} visit_t;

static bool note_block(void *context, const os_memory_tracked_t *tracked)
{
    visit_t *visit = context;
    NOTE((uintptr_t)tracked->block > visit->last && tracked->bytes == BLOCK_BYTES);
    visit->last = (uintptr_t)tracked->block;
    visit->own_blocks +=
        tracked->block == blocks[TASK_OLD] || tracked->block == blocks[TASK_SECOND];
    return true;
}

static void visiting(void)
{
    visit_t visit = {0};
    os_memory_tracker_visit(subject, 0, note_block, &visit);
    NOTE(visit.own_blocks == 2);
}

#define NAMED(function) #function, function

/* Every intruder on every kind would take minutes, so a long scenario has those that bear on it. */
const scenario_t scenarios[] = {
    {NAMED(allocating), NULL, EVERY_KIND, ANYTHING},
    {NAMED(freeing), hold_a_block, EVERY_KIND, ANYTHING},
    {NAMED(deferring), hold_a_block, EVERY_KIND, ANYTHING},
    {NAMED(freeing_an_older_block), NULL, OTHER_HEAP, ANYTHING},
    {NAMED(freeing_an_older_block), NULL, STACKED_KINDS, ALLOCATES},
    {NAMED(reallocating_in_place), hold_a_large_block, PLAIN_KINDS, ANYTHING},
    {NAMED(reallocating_in_place), hold_a_large_block, STACKED_KINDS, FREES},
    {NAMED(reallocating_elsewhere), hold_two_blocks, PLAIN_KINDS, ANYTHING},
    {NAMED(reallocating_elsewhere), hold_two_blocks, STACKED_KINDS, SWAPS},
    {NAMED(failing), give_each_default_a_handler, FIRST_HEAP | LOCKED_POOL, ANYTHING},
    {NAMED(failing), give_each_default_a_handler, OTHER_HEAP | LIMIT, DEFERS},
    {"taking_back", allocating, defer_two_when_full, DEFAULTS, ALLOCATES},
    {"taking_back", allocating, defer_two_when_full, PLAIN_KINDS, DEFERS | SWAPS},
    {"taking_back_directly", allocating, defer_two_directly_when_full, EVERY_KIND, ALLOCATES},
    {"taking_back_directly", allocating, defer_two_directly_when_full, FIRST_HEAP | LOCKED_POOL,
     FREES | DEFERS_DIRECTLY},
    {NAMED(swapping_there_and_back), NULL, FIRST_HEAP, ANYTHING},
    {NAMED(swapping_there_and_back), NULL, TWO_FUNCTIONS, ALLOCATES},
    {"emptying_a_former_default", freeing, leave_a_block_in_a_former_default, FIRST_HEAP, ANYTHING},
    {NAMED(configuring), NULL, PLAIN_KINDS | LOCKED_POOL, CHECKS | DEFERS_DIRECTLY},
    {NAMED(checking), NULL, FIRST_HEAP | LOCKED_POOL, CONFIGURES | DEFERS_DIRECTLY},
    {NAMED(visiting), hold_two_blocks_out_of_order, TRACKER, ALLOCATES | FREES},
    {0},
};

static void give_the_intruder_a_block(void)
{
    allocate(INTRUDER_OLD);
}

static void give_the_intruder_a_direct_block(void)
{
    allocate_directly(INTRUDER_DIRECT);
}

static void an_allocation(void)
{
    allocate(INTRUDER_NEW);
}

static void a_free(void)
{
    deallocate(INTRUDER_OLD);
}

static void a_deferred_free(void)
{
    defer_as_malloc(INTRUDER_OLD);
}

static void a_direct_deferred_free(void)
{
    defer_directly(INTRUDER_DIRECT);
}

static void a_swap(void)
{
    NOTE(os_memory_set_default(spare_heap));
    allocate(INTRUDER_NEW);
}

const intruder_t intruders[] = {
    {NAMED(an_allocation), ALLOCATES, NULL},
    {NAMED(a_free), FREES, give_the_intruder_a_block},
    {NAMED(a_deferred_free), DEFERS, give_the_intruder_a_block},
    {NAMED(a_direct_deferred_free), DEFERS_DIRECTLY, give_the_intruder_a_direct_block},
    {NAMED(a_swap), SWAPS, NULL},
    {NAMED(checking), CHECKS, NULL},
    {NAMED(configuring), CONFIGURES, NULL},
    {0},
};
