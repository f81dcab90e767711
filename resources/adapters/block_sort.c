/*
 * Sorts a list of blocks by address, in place: each pass merges its ascending runs in pairs.
 *
 * The sort keeps two links, `left` and `right`. It first moves `right` to the start of the second
 * run. It then moves that run's blocks in before `left`, or `left` on, until either run is spent.
 */
#include "block_list.h"

static bool is_below(const block_list_t *list, size_t link, size_t other)
{
    return (uintptr_t)header_at(list, link) < (uintptr_t)header_at(list, other);
}

/* Blocks that keep coming could keep a sort going for ever, so its passes are counted. */
static bool begin_pass(block_list_t *list, sort_t *sort)
{
    size_t most_passes = 2 * highest_bit(list->adapter.memory.allocated_chunks + 64) + 4;
    bool is_over = (sort->is_sorted && !sort->right) || sort->passes == most_passes;
    *sort = (sort_t){list->head.next, list->head.next, sort->passes + 1, false, true};
    return !is_over && sort->passes <= most_passes;
}

bool os_memory_list_sort_step(block_list_t *list, sort_t *sort)
{
    if (!sort->right || !os_memory_list_is_linked(list, sort->right) || !sort->left ||
        !os_memory_list_is_linked(list, sort->left))
        return begin_pass(list, sort);
    header_t *right = header_at(list, sort->right);
    size_t next = right->next;
    bool ends_run = !next || is_below(list, next, sort->right);
    if (!sort->is_merging) {
        sort->is_merging = ends_run;
        sort->is_sorted &= !ends_run || !next;
        sort->right = next;
    } else if (sort->left == sort->right) {
        sort->is_merging = false;
    } else if (is_below(list, sort->left, sort->right)) {
        sort->left = header_at(list, sort->left)->next;
    } else {
        unlink_header(list, right);
        link_before(list, right, sort->left);
        sort->right = next;
        if (ends_run) {
            sort->left = next;
            sort->is_merging = false;
        }
    }
    return true;
}

void os_memory_list_sort(os_memory_t *memory)
{
    sort_t sort = {0};
    while (os_memory_list_sort_step((block_list_t *)memory, &sort))
        continue;
}
