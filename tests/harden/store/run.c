/* See run.h. */
#include "run.h"

#include "audit.h"
#include "blocks.h"
#include "free_store/free_store.h"
#include "free_store/owners.h"
#include "handlers.h"
#include "interface/section.h"
#include "nodes.h"

state_t model;

os_memory_t *os_memory_create_first_default(void)
{
    return model.nodes->memory;
}

static void request_block(node_t *node)
{
    size_t bytes = choose_size();
    allocate_block(node, bytes, choose(4) == 1 ? (size_t)1 << choose(10) : 0);
}

static void use_block(block_t *block)
{
    size_t way = choose(16);
    if (!block)
        return;
    if (way < 5)
        free_block(block);
    else if (way < 10)
        reallocate_block(block, choose_size());
    else if (way < 13)
        defer_block(block);
    else if (way == 13)
        measure_block(block);
    else if (way == 14)
        free_block_twice(block);
    else
        free_stray_pointer(block);
}

static void choose_handler(const node_t *node)
{
    if (node->kind == NULL_RESOURCE)
        return;
    TRACE("%d has its handler changed\n", number_of(node));
    forget_lock_order();
    os_memory_set_out_of_memory_handler(node->memory, choose(4) ? handle_out_of_memory : NULL);
    forget_lock_order();
}

static void use_node(node_t *node)
{
    static void (*const ways[])(node_t *) = {swap_default, swap_default,  swap_default, end_node,
                                             end_node,     end_node,      adjust_node,  adjust_node,
                                             add_bank,     borrow_region, reset_node};
    size_t count = sizeof ways / sizeof *ways;
    size_t way = choose(count + 1);
    if (way < count)
        ways[way](node);
    else
        choose_handler(node);
}

static void take_step(void)
{
    size_t way = choose(32);
    if (way < 8)
        request_block(NULL);
    else if (way < 10)
        request_block(choose_node());
    else if (way < 21)
        use_block(choose_block());
    else if (way < 28)
        use_node(choose_node());
    else if (way < 31)
        create_node();
    else
        audit();
    REQUIRE(!is_any_lock_held() && !os_memory_section_depth);
}

static void end_all(void)
{
    audit();
    if (model.current != model.nodes)
        swap_default(model.nodes);
    for (node_t *node; (node = youngest_before(SIZE_MAX)) != model.nodes;) {
        end_node(node);
        REQUIRE(!node->memory);
    }
    FOR_EACH_BLOCK (block)
        free_block(block);
    audit();
    REQUIRE(!os_memory_get_allocated_bytes(model.nodes->memory));
    REQUIRE(!os_memory_first_owner.next && !os_memory_first_owner.pins);
    REQUIRE(!os_memory_store.deferred);
    model.current = NULL;
    end_node(model.nodes);
}

/* The library has no call for this, as a program never needs it. */
static void restart_store(void)
{
    os_memory_store = (store_t){.allocate = os_memory_store_decline};
    os_memory_first_owner = (owner_t){0};
    os_memory_current_owner = NULL;
    os_memory_observer = NULL;
}

void run_store_model(const uint8_t *bytes, size_t count)
{
    os_memory_t null = *os_memory_get_null();
    os_memory_error_handler_t *outer_handler = os_memory_set_error_handler(handle_error);
    model = (state_t){0};
    begin_choices(bytes, count);
    forget_lock_order();
    create_first_node();
    while (has_choices())
        take_step();
    end_all();
    restart_store();
    os_memory_set_error_handler(outer_handler);
    *os_memory_get_null() = null;
}
