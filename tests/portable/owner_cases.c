/* Which resource a block of malloc's goes back to, and when a former default is let go of. */
#include "cases.h"
#include "free_store/owners.h"
#include "store.h"

static os_memory_t *heap_at(size_t index)
{
    return os_memory_tlsf_create(scratch + index * 8192, 8192);
}

static void a_heap_that_is_emptied_through_a_fence_is_forgotten(void)
{
    static os_memory_fence_t storage;
    for (size_t is_freed_late = 0; is_freed_late < 2; is_freed_late++) {
        os_memory_t *heap = heap_at(0);
        os_memory_set_default(heap);
        void *older = store_malloc(10);
        os_memory_set_default(os_memory_fence_create(&storage, heap));
        void *block = store_realloc(store_malloc(10), 1000);
        store_free(older);
        if (!is_freed_late)
            store_free(block);
        os_memory_set_default(os_memory_get_null());
        if (is_freed_late)
            store_free(block);
        NOTE(!os_memory_owners_find(heap));
        os_memory_set_default(NULL);
    }
}

static bool upstream_owns(os_memory_t *memory, const void *address)
{
    return os_memory_owns(((minimal_t *)memory)->upstream, address);
}

static size_t upstream_usable_size(os_memory_t *memory, const void *block)
{
    return os_memory_usable_size(((minimal_t *)memory)->upstream, block);
}

static os_memory_t *forwarder_create(minimal_t *minimal, os_memory_t *upstream)
{
    static os_memory_vtable_t vtable;
    vtable = *minimal_create(minimal, upstream)->vtable;
    vtable.owns = upstream_owns;
    vtable.usable_size = upstream_usable_size;
    return os_memory_init(&minimal->memory, &vtable);
}

static void a_forwarder_and_its_upstream_keep_their_blocks_in_either_order(void)
{
    static minimal_t forwarder;
    for (size_t first = 0; first < 2; first++) {
        os_memory_t *tracker = os_memory_tracker_create(heap_at(0), NULL);
        os_memory_t *defaults[] = {forwarder_create(&forwarder, tracker), tracker};
        void *blocks[2];
        for (size_t i = first; i < first + 2; i++) {
            os_memory_set_default(defaults[i % 2]);
            blocks[i % 2] = store_malloc(10);
        }
        store_free(blocks[0]);
        NOTE(forwarder.live == 0);
        store_free(blocks[1]);
        os_memory_set_default(NULL);
        EXPECT(forwarder.live == 0 && os_memory_get_allocated_chunks(tracker) == 0);
    }
}

static void a_former_set_does_not_move_a_block_out_of_its_region(void)
{
    static os_memory_regions_t storage;
    static os_memory_region_t regions[2];
    os_memory_t *heap = heap_at(1);
    os_memory_t *set = os_memory_regions_create(&storage);
    regions[0] = (os_memory_region_t){.memory = os_memory_tlsf_create(scratch, 4096)};
    regions[1] = (os_memory_region_t){.memory = heap};
    EXPECT(os_memory_regions_add(set, &regions[0]) && os_memory_regions_add(set, &regions[1]));
    os_memory_set_default(set);
    void *of_set = store_malloc(10);
    os_memory_set_default(heap);
    void *block = store_malloc(10);
    void *neighbour = store_malloc(10);
    os_memory_set_default(NULL);
    block = store_realloc(block, 1000);
    NOTE(os_memory_owns(heap, block));
    store_free(block);
    store_free(neighbour);
    store_free(of_set);
    os_memory_destroy(set);
}

static void realloc_takes_no_lock_inside_the_section(void)
{
    static os_memory_regions_t storage;
    static os_memory_region_t region;
    os_memory_t *heap = heap_at(0);
    os_memory_t *set = os_memory_regions_create(&storage);
    os_memory_set_lock(heap, &os_memory_test_lock);
    region = (os_memory_region_t){.memory = heap};
    EXPECT(os_memory_regions_add(set, &region));
    os_memory_set_default(heap);
    void *block = store_malloc(100);
    os_memory_t *limit = os_memory_limit_create(set, SIZE_MAX);
    os_memory_set_default(limit);
    os_memory_destroy(heap); /* so that only the limit is asked, and refuses the block */
    size_t locks_taken = os_memory_test.locks_taken;
    NOTE(!store_realloc(block, 10) && one_error_at(block));
    NOTE(os_memory_test.locks_taken == locks_taken);
    os_memory_set_default(NULL);
    os_memory_destroy(limit);
    os_memory_destroy(set);
}

static void a_set_finds_a_block_of_a_large_region_inside_a_small_one(void)
{
    static os_memory_regions_t storage;
    static os_memory_region_t regions[2];
    os_memory_t *set = os_memory_regions_create(&storage);
    os_memory_t *lender = regions[0].memory = os_memory_tlsf_create(scratch + 8192, 4096);
    os_memory_t *borrower = regions[1].memory = heap_at(0);
    EXPECT(os_memory_regions_add(set, &regions[0]) && os_memory_regions_add(set, &regions[1]));
    EXPECT(os_memory_allocate(borrower, os_memory_get_largest_free(borrower), 0));
    EXPECT(os_memory_add_region(borrower, os_memory_allocate(lender, 3000, 0), 3000));
    void *block = os_memory_allocate(set, 2000, 0);
    EXPECT(block && os_memory_usable_size(set, block) >= 2000);
    os_memory_deallocate(set, block, 0, 0);
    EXPECT(os_memory_get_allocated_chunks(borrower) == 1);
}

static void a_locked_set_behind_a_forwarder_takes_back_its_blocks(void)
{
    static os_memory_regions_t storage;
    static os_memory_region_t region;
    static minimal_t forwarder;
    os_memory_t *set = os_memory_regions_create(&storage);
    region = (os_memory_region_t){.memory = heap_at(0)};
    os_memory_set_lock(set, &os_memory_test_lock);
    EXPECT(os_memory_regions_add(set, &region));
    os_memory_set_default(forwarder_create(&forwarder, set));
    os_memory_set_default(set);
    void *block = store_malloc(10);
    os_memory_set_default(region.memory);
    store_free(block);
    os_memory_set_default(NULL);
    EXPECT(os_memory_get_allocated_chunks(set) == 0);
}

/* Links are distances, so blocks that are as far apart as two limits can link back by chance. */
static void a_limit_does_not_claim_the_block_of_one_beside_it(void)
{
    static const size_t order[] = {0, 3, 1, 2, 4};
    os_memory_t *heap = heap_at(0);
    os_memory_t *limit = os_memory_limit_create(heap, SIZE_MAX);
    os_memory_t *other = os_memory_limit_create(heap, SIZE_MAX);
    size_t apart = (size_t)((char *)other - (char *)limit);
    char *probe = os_memory_allocate(limit, apart, 0);
    size_t overhead = (size_t)((char *)os_memory_allocate(limit, apart, 0) - probe) - apart;
    void *blocks[COUNT(order)];
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = os_memory_allocate(limit, apart - overhead, 0);
    for (size_t i = 0; i < COUNT(order); i++) {
        os_memory_deallocate(limit, blocks[order[i]], 0, 0);
        EXPECT(os_memory_allocate(limit, apart - overhead, 0) == blocks[order[i]]);
    }
    for (size_t i = 0; i < COUNT(blocks); i++)
        EXPECT(os_memory_usable_size(other, blocks[i]) == 0);
}

static void a_recorder_in_a_former_set_or_beside_a_wipe_hears_of_every_call(void)
{
    static os_memory_regions_t set;
    static os_memory_region_t region;
    static os_memory_wipe_t wipe;
    for (int is_in_set = 0; is_in_set < 2; is_in_set++) {
        os_memory_t *heap = os_memory_tlsf_create(scratch, 20000);
        os_memory_t *recorder = stack_adapter(3, heap);
        region = (os_memory_region_t){.memory = recorder};
        os_memory_regions_add(os_memory_regions_create(&set), &region);
        os_memory_set_default(is_in_set ? &set.memory : recorder);
        size_t bytes = 2 * OS_MEMORY_ALIGNMENT - sizeof(void *); /* all of its chunk */
        char *block = store_malloc(bytes);
        os_memory_set_default(is_in_set ? heap : os_memory_wipe_create(&wipe, heap));
        paint(block = store_realloc(block, 400), 400, 7);
        EXPECT(os_memory_usable_size(recorder, block) == 400);
        store_free(store_realloc(block, bytes));
        EXPECT(!os_memory_get_allocated_chunks(recorder));
        os_memory_set_default(NULL);
        os_memory_destroy(is_in_set ? &set.memory : &wipe.adapter.memory);
        os_memory_destroy(recorder);
        os_memory_destroy(heap);
    }
}

const case_t owner_cases[] = {
    CASE(a_recorder_in_a_former_set_or_beside_a_wipe_hears_of_every_call),
    CASE(a_heap_that_is_emptied_through_a_fence_is_forgotten),
    CASE(a_forwarder_and_its_upstream_keep_their_blocks_in_either_order),
    CASE(a_former_set_does_not_move_a_block_out_of_its_region),
    CASE(realloc_takes_no_lock_inside_the_section),
    CASE(a_set_finds_a_block_of_a_large_region_inside_a_small_one),
    CASE(a_locked_set_behind_a_forwarder_takes_back_its_blocks),
    CASE(a_limit_does_not_claim_the_block_of_one_beside_it),
    {0},
};
