/* See handlers.h. */
#include "handlers.h"

#include "blocks.h"
#include "nodes.h"

static const void *misused;

static struct {
    bool is_under_way, may_swap;
    const block_t *moving;
    size_t handler_calls[NODES];
} request;

void handle_error(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    TRACE("  %s reports %p: %s\n", os_memory_get_name(memory), address,
          os_memory_describe_error(error));
    REQUIRE(misused && address == misused);
    REQUIRE(!is_any_lock_held());
    misused = NULL;
}

void expect_error(const void *address)
{
    misused = address;
}

bool is_error_expected(void)
{
    return misused;
}

static void make_room(const os_memory_t *memory)
{
    size_t way = choose(4);
    block_t *block = way == 1 ? choose_block() : NULL;
    if (block && block != request.moving)
        free_block(block);
    if (way == 2 && request.may_swap)
        swap_default(choose_node());
    FOR_EACH_NODE (node)
        if (way == 3 && node->memory == memory)
            add_bank(node);
}

bool handle_out_of_memory(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    if (hidden_calls)
        return false;
    REQUIRE(!is_any_lock_held());
    if (!request.is_under_way)
        return false;
    TRACE("  the handler of %s runs\n", os_memory_get_name(memory));
    FOR_EACH_NODE (node)
        request.handler_calls[number_of(node)] += node->memory == memory;
    request.is_under_way = false;
    make_room(memory);
    request.is_under_way = true;
    return choose(4);
}

void begin_request(const block_t *moving, bool may_swap)
{
    request.is_under_way = true;
    request.may_swap = may_swap;
    request.moving = moving;
    for (size_t i = 0; i < NODES; i++)
        request.handler_calls[i] = 0;
}

size_t end_request(void)
{
    request.is_under_way = false;
    size_t most = 0;
    for (size_t i = 0; i < NODES; i++)
        most = request.handler_calls[i] > most ? request.handler_calls[i] : most;
    return most;
}
