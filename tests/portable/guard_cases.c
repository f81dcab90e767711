/* What the guard finds, and what it says. */
#include <string.h>

#include "cases.h"
#include "store.h"

static os_memory_t *heap, *guard;
static os_memory_guard_report_t report;

static void create(void)
{
    heap = os_memory_tlsf_create(scratch, 20000);
    guard = os_memory_guard_create(heap);
}

static bool has_found(os_memory_error_t error, const void *block, ptrdiff_t detail)
{
    return os_memory_guard_get_report(guard, &report) && report.error == error &&
           report.block == block && report.detail == detail;
}

static void canaries_are_exact_to_the_byte(void)
{
    create();
    for (size_t bytes = 1; bytes < 70; bytes++) {
        for (int is_behind = 0; is_behind < 2; is_behind++) {
            char *block = os_memory_allocate(guard, bytes, bytes % 3 ? 0 : 64);
            ptrdiff_t offset = is_behind ? (ptrdiff_t)bytes : -1;
            os_memory_error_t error =
                is_behind ? OS_MEMORY_ERROR_OVERRUN : OS_MEMORY_ERROR_UNDERRUN;
            memset(block, 0, bytes);
            EXPECT(os_memory_check(guard) && os_memory_usable_size(guard, block) == bytes);
            block[offset] ^= 1;
            EXPECT(!os_memory_check(guard) && has_found(error, block, offset) &&
                   report.bytes == bytes);
            os_memory_deallocate(guard, block, bytes, 0);
            EXPECT(reported(error, block) && os_memory_get_allocated_chunks(guard) == 1);
            EXPECT(!os_memory_reallocate(guard, block, 0, 100, 0) && reported(error, block));
            block[offset] ^= 1;
            os_memory_deallocate(guard, block, bytes, 0);
        }
    }
}

static void canaries_and_fills_follow_a_reallocation(void)
{
    create();
    uint8_t *block = os_memory_allocate(guard, 30, 0);
    EXPECT(block[0] == 0xCD && block[29] == 0xCD);
    block[29] = 1;
    EXPECT(os_memory_reallocate(guard, block, 30, 90, 0) == block && block[29] == 1 &&
           block[30] == 0xCD);
    EXPECT(os_memory_reallocate(guard, block, 90, 11, 0) == block && os_memory_check(guard));
    block[11] = 0;
    EXPECT(!os_memory_check(guard) && has_found(OS_MEMORY_ERROR_OVERRUN, block, 11));
}

static void a_long_overrun_is_blamed_on_its_own_block(void)
{
    for (size_t victim = 0; victim < 12; victim++) {
        char *blocks[14];
        create();
        for (size_t i = 0; i < COUNT(blocks); i++)
            blocks[i] = os_memory_allocate(guard, 20, 0);
        memset(blocks[victim], 'x', (size_t)(blocks[victim + 1] - blocks[victim]));
        EXPECT(!os_memory_check(guard));
        os_memory_deallocate(guard, blocks[victim], 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_OVERRUN, blocks[victim]));
    }
}

/* The blocks are allocated in a shuffled order, so that the list is not in that of addresses. */
static void lay_out(create_t *create_heap, char **blocks, size_t count)
{
    guard = os_memory_guard_create(heap = create_heap(scratch, 20000));
    for (size_t i = 0; i < count; i++)
        blocks[i] = os_memory_allocate(guard, 20, 0);
    for (size_t i = 0; i < count; i++) {
        os_memory_deallocate(guard, blocks[i * 5 % count], 0, 0);
        os_memory_coalesce(guard);
        blocks[i * 5 % count] = os_memory_allocate_at(guard, 20, 0, (void *)(i * 5 % count + 1));
    }
}

static void an_overrun_that_destroys_notes_is_blamed_on_its_block_by_every_call(void)
{
    create_t *const heaps[] = {os_memory_first_fit_create, os_memory_compact_create};
    for (size_t variant = 0; variant < 2 * 8 * 3; variant++) {
        char *blocks[12];
        size_t culprit = variant / 2 % 8, last_victim = culprit + 1 + variant / 16;
        lay_out(heaps[variant % 2], blocks, COUNT(blocks));
        memset(blocks[culprit], variant % 3 ? 'x' : 0,
               (size_t)(blocks[last_victim] - blocks[culprit]));
        EXPECT(!os_memory_check(guard) && has_found(OS_MEMORY_ERROR_OVERRUN, blocks[culprit], 20));
        EXPECT(report.allocated_at == (void *)(culprit + 1));
        for (size_t i = 0; i < COUNT(blocks); i++) {
            os_memory_error_t error = os_memory_verify(guard, blocks[i]);
            EXPECT(error || i < culprit || i > last_victim);
            if (error)
                os_memory_deallocate(guard, blocks[i], 0, 0);
            EXPECT(!error || reported(OS_MEMORY_ERROR_OVERRUN, blocks[culprit]));
        }
    }
}

static void an_overrun_of_any_length_is_blamed_on_its_block(void)
{
    for (size_t variant = 0; variant < 3 * 40 * sizeof(void *); variant++) {
        char *blocks[12];
        lay_out(os_memory_compact_create, blocks, COUNT(blocks));
        memset(blocks[4] + 20, (int)(variant % 3), 1 + variant / 3);
        EXPECT(!os_memory_check(guard) && has_found(OS_MEMORY_ERROR_OVERRUN, blocks[4], 20));
        EXPECT(!os_memory_verify(guard, blocks[5]) ||
               has_found(OS_MEMORY_ERROR_OVERRUN, blocks[4], 20));
    }
}

static void free_blames_the_culprit_too_and_a_check_does_under_another_adapter(void)
{
    create();
    os_memory_set_default(heap);
    os_memory_set_default(guard);
    char *culprit = store_malloc(10), *victim = store_malloc(10);
    memset(culprit, 'x', (size_t)(victim - culprit));
    store_free(victim);
    EXPECT(reported(OS_MEMORY_ERROR_OVERRUN, culprit));
    os_memory_set_default(NULL);

    create();
    os_memory_t *top = os_memory_tracker_create(guard, NULL);
    culprit = os_memory_allocate_at(top, 10, 0, (void *)0x1234);
    memset(culprit, 'x', (size_t)((char *)os_memory_allocate(top, 10, 0) - culprit));
    EXPECT(!os_memory_check(top) && os_memory_guard_get_report(top, &report) &&
           report.error == OS_MEMORY_ERROR_OVERRUN && report.allocated_at == (void *)0x1234);
}

static void an_overrun_into_free_memory_is_reported_before_the_heap_follows_it(void)
{
    create();
    char *block = os_memory_allocate(guard, 20, 0);
    memset(block, 'x', 200);
    EXPECT(!os_memory_allocate(guard, 20, 0) && reported(OS_MEMORY_ERROR_OVERRUN, block));
    create();
    block = os_memory_allocate(guard, 20, 0);
    memset(block, 'x', 20 + 2 * sizeof(void *)); /* the canaries alone */
    EXPECT(os_memory_allocate(guard, 20, 0) && !os_memory_test.errors);
}

static void a_block_costs_eight_words(void)
{
    create();
    for (size_t bytes = OS_MEMORY_ALIGNMENT; bytes < 100; bytes++) {
        size_t before = os_memory_get_allocated_bytes(heap);
        os_memory_allocate(heap, bytes, 0);
        size_t bare = os_memory_get_allocated_bytes(heap) - before;
        os_memory_allocate(guard, bytes, 0);
        EXPECT(os_memory_get_allocated_bytes(heap) - before <=
               2 * bare + OS_MEMORY_ROUND_UP(6 * sizeof(void *)) + OS_MEMORY_ALIGNMENT);
    }
}

static void every_byte_of_a_held_block_is_checked(void)
{
    create();
    for (size_t bytes = 1; bytes < 140; bytes += 3) {
        char *block = os_memory_allocate(guard, bytes, 0);
        os_memory_deallocate(guard, block, 0, 0);
        for (size_t at = 0; at < bytes; at++) {
            block[at] ^= 1;
            EXPECT(!os_memory_check(guard) &&
                   has_found(OS_MEMORY_ERROR_WRITE_AFTER_FREE, block, (ptrdiff_t)at));
            block[at] ^= 1;
        }
        os_memory_coalesce(guard);
    }
}

static void a_write_after_free_is_found_by_a_check_and_on_leaving_the_quarantine(void)
{
    create();
    os_memory_guard_set_quarantine(guard, 3, SIZE_MAX);
    uint8_t *block = os_memory_allocate(guard, 40, 0);
    os_memory_deallocate(guard, block, 0, 0);
    EXPECT(block[7] == 0xDD && os_memory_check(guard));
    block[7] = 0;
    EXPECT(!os_memory_check(guard) && has_found(OS_MEMORY_ERROR_WRITE_AFTER_FREE, block, 7));
    for (int i = 0; i < 3; i++) {
        EXPECT(os_memory_test.errors == 0);
        os_memory_deallocate(guard, os_memory_allocate(guard, 40, 0), 0, 0);
    }
    EXPECT(reported(OS_MEMORY_ERROR_WRITE_AFTER_FREE, block) && os_memory_check(guard));
}

static bool must_not_be_called(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)alignment;
    NOTE(bytes == 0);
    return false;
}

static void the_quarantine_is_bounded_and_emptied_before_a_failure(void)
{
    create();
    os_memory_set_out_of_memory_handler(heap, must_not_be_called);
    for (int i = 0; i < 1000; i++)
        os_memory_deallocate(guard, os_memory_allocate(guard, 10, 0), 0, 0);
    EXPECT(os_memory_get_allocated_chunks(heap) == 1 + 64);
    for (int i = 0; i < 3; i++) {
        void *block = os_memory_allocate(guard, 18000, 0);
        EXPECT(block);
        os_memory_deallocate(guard, block, 0, 0);
    }
    EXPECT(os_memory_guard_set_quarantine(guard, 64, 1000) &&
           os_memory_get_allocated_chunks(heap) == 1);
    EXPECT(!os_memory_guard_set_quarantine(heap, 1, 1) &&
           !os_memory_guard_create(os_memory_get_null()));
}

static void a_wrong_size_or_alignment_is_reported(void)
{
    create();
    void *block = os_memory_allocate(guard, 40, 64);
    os_memory_deallocate(guard, block, 41, 64);
    EXPECT(one_error_at(block) && has_found(OS_MEMORY_ERROR_WRONG_SIZE, block, 41));
    EXPECT(!os_memory_reallocate(guard, block, 39, 80, 64) &&
           reported(OS_MEMORY_ERROR_WRONG_SIZE, block));
    os_memory_deallocate(guard, block, 40, 4);
    EXPECT(reported(OS_MEMORY_ERROR_WRONG_ALIGNMENT, block));
    EXPECT(os_memory_guard_print_report(guard, collect, NULL) &&
           strstr(collected(), "40 bytes was given as"));
    os_memory_deallocate(guard, block, 40, 64);
}

static void *volatile tracked;

static __attribute__((noinline)) void allocate_culprit(void)
{
    tracked = os_memory_allocate(os_memory_get_default(), 24, 0);
}

static __attribute__((noinline)) void free_culprit(void)
{
    os_memory_deallocate(os_memory_get_default(), tracked, 0, 0);
    NOTE(tracked);
}

static void a_report_names_who_allocated_and_who_freed_through_other_adapters(void)
{
    create();
    os_memory_t *top = os_memory_tracker_create(guard, NULL);
    EXPECT(!os_memory_guard_print_report(top, collect, NULL) &&
           !os_memory_guard_print_report(heap, collect, NULL));
    os_memory_set_default(top);
    allocate_culprit();
    free_culprit();
    os_memory_set_default(NULL);
    *(char *)tracked = 0;
    EXPECT(!os_memory_check(top) && os_memory_guard_get_report(top, &report));
    EXPECT(IS_IN(allocate_culprit, report.allocated_at) && IS_IN(free_culprit, report.freed_at));
    EXPECT(os_memory_guard_print_report(top, collect, NULL));
    const char *text = collected();
    EXPECT(strstr(text, "write after free: the block at 0x") == text &&
           strstr(text, ", freed at 0x"));
}

static void the_default_can_be_wrapped_with_blocks_outstanding(void)
{
    os_memory_t *first = os_memory_get_default();
    size_t chunks = os_memory_get_allocated_chunks(first);
    void *before = store_malloc(10);
    os_memory_set_default(guard = os_memory_guard_create(first));
    char *during = store_realloc(store_malloc(5), 300);
    store_free(store_realloc(before, 500));
    store_free(during);
    store_free(during);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, during));
    during = store_malloc(5);
    os_memory_destroy(guard); /* ignored, as it is the default */
    os_memory_set_default(NULL);
    during[5] = 0;
    store_free(during);
    EXPECT(reported(OS_MEMORY_ERROR_OVERRUN, during));
    os_memory_destroy(guard);
    EXPECT(os_memory_get_allocated_chunks(first) == chunks);
}

static void a_block_in_the_quarantine_is_dead_and_its_second_free_names_the_first(void)
{
    create();
    char *block = os_memory_allocate(guard, 20, 0);
    os_memory_deallocate_at(guard, block, 0, 0, (void *)0x1234);
    EXPECT(!os_memory_usable_size(guard, block));
    os_memory_deallocate(guard, block, 0, 0);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block) &&
           os_memory_guard_print_report(guard, collect, NULL));
    const char *text = collected();
    EXPECT(strstr(text, "double free") && strstr(text, "freed at 0x1234") &&
           !strstr(text, "offset"));
}

static void an_underrun_into_the_bookkeeping_is_reported_and_never_followed(void)
{
    create();
    char *held = os_memory_allocate(guard, 20, 0);
    char *live = os_memory_allocate(guard, 20, 0);
    live[-1] = 0;
    EXPECT(!os_memory_check(guard) && os_memory_guard_print_report(guard, collect, NULL) &&
           strstr(collected(), "offset -1"));
    os_memory_deallocate(guard, held, 0, 0);
    size_t note_bytes = OS_MEMORY_ROUND_UP(6 * sizeof(void *));
    memset(held - note_bytes, 'x', note_bytes);
    EXPECT(!os_memory_check(guard));
    os_memory_coalesce(guard);
    EXPECT(reported(OS_MEMORY_ERROR_BAD_POINTER, held));
    char *const strays[] = {held, held + 1};
    for (size_t i = 0; i < COUNT(strays); i++) {
        os_memory_deallocate(guard, strays[i], 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_BAD_POINTER, strays[i]));
    }
    os_memory_deallocate(guard, scratch + 30000, 0, 0);
    EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, scratch + 30000) && os_memory_check(heap));
}

static void a_site_that_an_underrun_may_have_reached_is_not_given_as_fact(void)
{
    for (size_t bytes = 1; bytes <= 3 * sizeof(void *); bytes++) {
        create();
        char *block = os_memory_allocate_at(guard, 20, 0, (void *)0x111);
        memset(block - bytes, 'A', bytes);
        os_memory_deallocate(guard, block, 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_UNDERRUN, block) &&
               os_memory_guard_print_report(guard, collect, NULL));
        EXPECT(strstr(collected(), bytes < 2 * sizeof(void *) ? "allocated at 0x111, found"
                                                              : " (may be overwritten), found"));
    }
}

const case_t guard_cases[] = {
    CASE(canaries_are_exact_to_the_byte),
    CASE(canaries_and_fills_follow_a_reallocation),
    CASE(a_long_overrun_is_blamed_on_its_own_block),
    CASE(an_overrun_that_destroys_notes_is_blamed_on_its_block_by_every_call),
    CASE(an_overrun_of_any_length_is_blamed_on_its_block),
    CASE(free_blames_the_culprit_too_and_a_check_does_under_another_adapter),
    CASE(an_overrun_into_free_memory_is_reported_before_the_heap_follows_it),
    CASE(a_block_costs_eight_words),
    CASE(every_byte_of_a_held_block_is_checked),
    CASE(a_write_after_free_is_found_by_a_check_and_on_leaving_the_quarantine),
    CASE(the_quarantine_is_bounded_and_emptied_before_a_failure),
    CASE(a_wrong_size_or_alignment_is_reported),
    CASE(a_report_names_who_allocated_and_who_freed_through_other_adapters),
    CASE(the_default_can_be_wrapped_with_blocks_outstanding),
    CASE(a_block_in_the_quarantine_is_dead_and_its_second_free_names_the_first),
    CASE(an_underrun_into_the_bookkeeping_is_reported_and_never_followed),
    CASE(a_site_that_an_underrun_may_have_reached_is_not_given_as_fact),
    {0},
};
