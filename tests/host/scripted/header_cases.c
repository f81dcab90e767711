/* Which defaults get headers before their blocks, and what passes for one. */
#define _DEFAULT_SOURCE

#include <string.h>
#include <sys/mman.h>

#include "probe.h"

static probe_t probe, other;

static bool gets_headers(os_memory_t *memory)
{
    NOTE(os_memory_set_default(memory));
    return os_memory_current_owner->headers.key;
}

static void a_resource_needs_headers_unless_it_knows_addresses_and_sizes(void)
{
    static const unsigned slots[] = {0, OWNS, SIZES, OWNS | SIZES, OWNS | SIZES | WALKS};
    for (size_t i = 0; i < COUNT(slots); i++) {
        restart();
        EXPECT(gets_headers(probe_create(&probe, heap_at(1), slots[i])) == (i < 3));
        EXPECT(os_memory_get_peak_bytes(os_memory_first_owner.memory) == 0);
    }
}

static void a_resource_needs_headers_if_its_addresses_are_an_owners(void)
{
    EXPECT(gets_headers(probe_create(&probe, os_memory_get_default(), OWNS | SIZES)));
    os_memory_set_default(heap_at(1));
    EXPECT(gets_headers(probe_create(&other, os_memory_get_default(), OWNS | SIZES)));
}

static void a_first_default_with_no_walk_is_found_by_a_block_of_it(void)
{
    for (size_t way = 0; way < 3; way++) {
        restart();
        begin_with(probe_create(&other, heap_at(0), 0));
        while (way == 2 && store_malloc(1))
            continue;
        os_memory_t *heap = way ? heap_at(1) : other.heap;
        EXPECT(gets_headers(probe_create(&probe, heap, OWNS | SIZES)) == !way);
    }
}

static void no_other_owner_is_asked_for_a_block(void)
{
    os_memory_set_default(probe_create(&other, heap_at(1), OWNS | SIZES));
    EXPECT(!gets_headers(probe_create(&probe, heap_at(2), OWNS | SIZES)) && !other.requests);
}

static void a_heap_needs_no_headers_under_a_forwarder_that_has_them(void)
{
    EXPECT(gets_headers(probe_create(&probe, heap_at(1), FORWARDS)));
    EXPECT(!gets_headers(probe.heap));
}

static void a_former_default_gets_headers_later_only_if_malloc_has_no_block_of_it(void)
{
    for (size_t has_block = 0; has_block < 2; has_block++) {
        restart();
        os_memory_t *memory = probe_create(&probe, heap_at(1), OWNS | SIZES);
        EXPECT(!gets_headers(memory) && os_memory_allocate(memory, 10, 0));
        if (has_block)
            store_malloc(10);
        os_memory_set_default(probe.heap);
        EXPECT(gets_headers(memory) == !has_block);
    }
}

static void a_former_default_with_headers_is_kept_only_for_blocks_of_malloc(void)
{
    EXPECT(gets_headers(probe_create(&probe, heap_at(1), 0)));
    os_memory_allocate(&probe.memory, 10, 0);
    os_memory_set_default(NULL);
    EXPECT(!os_memory_owners_find(&probe.memory));
}

static void a_block_that_is_refused_has_the_bytes_before_it_left_alone(void)
{
    store_header_t before;
    EXPECT(!gets_headers(probe_create(&probe, heap_at(1), OWNS | SIZES)));
    void *block = store_malloc(10);
    memcpy(&before, store_header_of(block), sizeof before);
    probe.misuse = block;
    store_free(block);
    EXPECT(one_error_at(block) && memcmp(&before, store_header_of(block), sizeof before) == 0);
}

static void misuse_of_another_block_is_not_blamed_on_the_one_that_is_freed(void)
{
    EXPECT(gets_headers(probe_create(&probe, heap_at(1), 0)));
    void *block = store_malloc(10);
    probe.misuse = scratch;
    store_free(block);
    EXPECT(one_error_at(scratch));
}

static bool passes_for_a_block(char *address, size_t alignment)
{
    const headers_t *headers = &os_memory_current_owner->headers;
    store_header_t header = {headers->key ^ (uintptr_t)address ^ alignment ^ 1, 1};
    memcpy(address - sizeof header, &header, sizeof header);
    return front_bytes_of_block(headers, address);
}

static void a_header_counts_only_where_and_as_a_block_could_have_it(void)
{
    EXPECT(gets_headers(probe_create(&probe, heap_at(2), 0)));
    char *block = store_malloc(200);
    EXPECT(passes_for_a_block(block + 64, GRANULE));
    EXPECT(!passes_for_a_block(block + 65, GRANULE) && !passes_for_a_block(block + 64, 2));
    EXPECT(!passes_for_a_block(block - HEAP_BYTES, GRANULE));
    EXPECT(!passes_for_a_block(block + HEAP_BYTES, GRANULE));
}

static void nothing_is_read_before_a_block_that_has_no_header(void)
{
    enum { PART = 65536 };
    char *parts = mmap(NULL, 4 * PART, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    EXPECT(parts != MAP_FAILED && mprotect(parts + PART, PART, PROT_NONE) == 0);
    os_memory_t *heap = os_memory_tlsf_create(parts, PART);
    EXPECT(gets_headers(probe_create(&probe, heap, 0)) && store_malloc(PART / 2));
    EXPECT(os_memory_add_region(heap, parts + 3 * PART, PART) && store_malloc(PART / 2));
    os_memory_set_default(os_memory_pool_create(parts + 2 * PART, PART, 64));
    void *block = store_malloc(10);
    NOTE(block == parts + 2 * PART);
    store_free(block);
    munmap(parts, 4 * PART);
}

static void a_fence_that_has_served_without_headers_gets_none_later(void)
{
    static os_memory_fence_t storage;
    os_memory_t *heap = heap_at(1);
    os_memory_t *fence = os_memory_fence_create(&storage, heap);
    EXPECT(!gets_headers(fence) && store_malloc(10));
    EXPECT(!gets_headers(heap) && store_malloc(10));
    EXPECT(!gets_headers(fence));
}

static void a_default_that_is_set_again_still_knows_where_its_blocks_were(void)
{
    EXPECT(gets_headers(probe_create(&probe, heap_at(1), 0)));
    void *block = store_malloc(10);
    store_free(block);
    EXPECT(gets_headers(&probe.memory));
    store_free(block);
    EXPECT(one_error_at(block) && os_memory_test.error_memory == &probe.memory);
}

const case_t header_cases[] = {
    CASE(a_resource_needs_headers_unless_it_knows_addresses_and_sizes),
    CASE(a_resource_needs_headers_if_its_addresses_are_an_owners),
    CASE(a_first_default_with_no_walk_is_found_by_a_block_of_it),
    CASE(no_other_owner_is_asked_for_a_block),
    CASE(a_heap_needs_no_headers_under_a_forwarder_that_has_them),
    CASE(a_former_default_gets_headers_later_only_if_malloc_has_no_block_of_it),
    CASE(a_former_default_with_headers_is_kept_only_for_blocks_of_malloc),
    CASE(a_block_that_is_refused_has_the_bytes_before_it_left_alone),
    CASE(misuse_of_another_block_is_not_blamed_on_the_one_that_is_freed),
    CASE(a_header_counts_only_where_and_as_a_block_could_have_it),
    CASE(nothing_is_read_before_a_block_that_has_no_header),
    CASE(a_fence_that_has_served_without_headers_gets_none_later),
    CASE(a_default_that_is_set_again_still_knows_where_its_blocks_were),
    {0},
};
