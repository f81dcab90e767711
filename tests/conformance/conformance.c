/* The contract, as tests that hold for every resource. */
#include "model.h"

enum {
    SIZES = OS_MEMORY_LACKS_SIZES,
    OWNERSHIP = OS_MEMORY_LACKS_OWNERSHIP,
    STATISTICS = OS_MEMORY_LACKS_STATISTICS,
    WALK = OS_MEMORY_LACKS_WALK,
    RESET = OS_MEMORY_LACKS_RESET,
    MISUSE_CHECKS = OS_MEMORY_LACKS_MISUSE_CHECKS,
    LIMIT = OS_MEMORY_LACKS_LIMIT,
    REUSE = OS_MEMORY_LACKS_REUSE,
    MEMORY = OS_MEMORY_LACKS_MEMORY,
};

/* A size that every resource with memory serves. */
#define SMALL sizeof(void *)

static const os_memory_subject_t *subject;
static os_memory_t *memory;
static size_t handler_calls;
static void *reserve; /* for the out-of-memory handler to give up */

static bool has(unsigned ability)
{
    return !(subject->lacks & ability);
}

static void *allocate(size_t bytes)
{
    return os_memory_allocate(memory, bytes, 0);
}

static void deallocate(void *block)
{
    os_memory_deallocate(memory, block, 0, 0);
}

static bool give_up_reserve(os_memory_t *failed, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    NOTE(failed == memory && os_memory_test.locks_held == 0);
    handler_calls++;
    deallocate(reserve);
    reserve = NULL;
    return true;
}

/* Takes all memory, large blocks first, as a chain whose newest block it returns. */
static void *fill(void)
{
    void *chain = NULL;
    for (size_t bytes = SIZE_MAX / 4 + 1; bytes >= SMALL; bytes /= 2) {
        for (void **block; (block = allocate(bytes)); chain = block)
            *block = chain;
    }
    return chain;
}

static void drain(void *chain)
{
    while (chain) {
        void *next = *(void **)chain;
        deallocate(chain);
        chain = next;
    }
}

static void small_alignments_give_the_default(void)
{
    for (size_t alignment = 0; alignment <= OS_MEMORY_ALIGNMENT;
         alignment += alignment + !alignment) {
        void *block = os_memory_allocate(memory, 1, alignment);
        EXPECT(block && is_aligned(block, OS_MEMORY_ALIGNMENT));
        os_memory_deallocate(memory, block, 1, alignment);
    }
}

static void large_alignments_are_honoured_or_refused(void)
{
    os_memory_statistics_t was = os_memory_get_statistics(memory);
    for (size_t alignment = OS_MEMORY_ALIGNMENT; alignment; alignment *= 2) {
        void *block = os_memory_allocate(memory, SMALL, alignment);
        EXPECT(is_aligned(block, alignment));
        os_memory_deallocate(memory, block, SMALL, alignment);
        if (alignment == 1 << 20) /* What lies between would be a load on a system's heap. */
            alignment = SIZE_MAX / 4 + 1;
    }
    os_memory_coalesce(memory);
    EXPECT(!has(REUSE) || is_unchanged(memory, &was));
}

static void other_alignments_give_null(void)
{
    static const size_t alignments[] = {
        3, 5, 6, 7, 9, 12, 24, 48, 100, SIZE_MAX / 2, SIZE_MAX - 7, SIZE_MAX};
    void *block = allocate(SMALL);
    for (int with_handler = 0; with_handler < 2; with_handler++) {
        for (size_t i = 0; i < COUNT(alignments); i++) {
            EXPECT(!os_memory_allocate(memory, SMALL, alignments[i]));
            EXPECT(!os_memory_reallocate(memory, block, SMALL, SMALL, alignments[i]));
        }
        os_memory_set_out_of_memory_handler(memory, give_up_reserve);
    }
    EXPECT(handler_calls == 0);
    deallocate(block);
}

static void zero_bytes_give_a_unique_block(void)
{
    void *first = allocate(0);
    os_memory_set_out_of_memory_handler(memory, give_up_reserve);
    void *second = allocate(0);
    EXPECT(first && second && first != second && handler_calls == 0);
    deallocate(second);
    deallocate(first);
}

static void huge_sizes_do_not_wrap(void)
{
    static const size_t alignments[] = {0, 64, 4096, SIZE_MAX / 2 + 1};
    void *block = allocate(SMALL);
    if (block)
        paint(block, SMALL, 1);
    os_memory_coalesce(memory);
    os_memory_statistics_t was = os_memory_get_statistics(memory);
    for (size_t i = 0; i < 256 * COUNT(alignments); i++) {
        size_t step = i / COUNT(alignments);
        size_t alignment = alignments[i % COUNT(alignments)];
        const size_t sizes[] = {SIZE_MAX - step, SIZE_MAX / 2 - step, SIZE_MAX / 2 + step};
        for (size_t s = 0; s < COUNT(sizes); s++) {
            EXPECT(!os_memory_allocate(memory, sizes[s], alignment));
            EXPECT(!os_memory_reallocate(memory, block, SMALL, sizes[s], alignment));
        }
    }
    EXPECT(is_unchanged(memory, &was) && os_memory_get_peak_bytes(memory) == was.peak_bytes);
    EXPECT(!block || is_painted(block, SMALL, 1));
    deallocate(block);
}

static void deallocate_accepts_null(void)
{
    os_memory_statistics_t was = os_memory_get_statistics(memory);
    deallocate(NULL);
    os_memory_deallocate(memory, NULL, 100, 64);
    os_memory_deallocate_deferred(memory, NULL);
    EXPECT(os_memory_usable_size(memory, NULL) == 0 && !os_memory_owns(memory, NULL));
    EXPECT(is_unchanged(memory, &was));
}

static void reallocate_allocates_for_null_and_keeps_a_block_for_zero(void)
{
    void *block = os_memory_reallocate(memory, NULL, 0, SMALL, 0);
    EXPECT(block);
    block = os_memory_reallocate(memory, block, SMALL, 0, 0);
    EXPECT(block);
    EXPECT(!has(STATISTICS) || os_memory_get_allocated_chunks(memory) == 1);
    deallocate(block);
}

static void reallocate_keeps_alignment_and_contents_when_it_moves(void)
{
    void *block = os_memory_allocate(memory, SMALL, 128);
    void *neighbours[24];
    if (!block) /* refused, as it may be */
        return;
    paint(block, SMALL, 2);
    for (size_t i = 0; i < COUNT(neighbours); i++)
        neighbours[i] = allocate(SMALL);
    void *moved = os_memory_reallocate(memory, block, SMALL, 600, 128);
    block = moved ? moved : block;
    EXPECT(is_aligned(block, 128) && is_painted(block, SMALL, 2));
    deallocate(block);
    for (size_t i = 0; i < COUNT(neighbours); i++)
        deallocate(neighbours[i]);
}

static void reallocate_can_raise_the_alignment(void)
{
    void *blocks[2] = {allocate(SMALL), allocate(SMALL)};
    EXPECT(blocks[0] && blocks[1]);
    for (size_t i = 0; i < COUNT(blocks); i++) {
        paint(blocks[i], SMALL, i);
        void *moved = os_memory_reallocate(memory, blocks[i], SMALL, SMALL, 256);
        EXPECT(is_aligned(moved, 256) && is_painted(moved ? moved : blocks[i], SMALL, i));
        deallocate(moved ? moved : blocks[i]);
    }
}

static void the_peak_follows_the_highest_use(void)
{
    void *first = allocate(SMALL);
    void *second = allocate(SMALL);
    size_t highest = os_memory_get_allocated_bytes(memory);
    EXPECT(highest >= 2 * SMALL && os_memory_get_peak_bytes(memory) == highest);
    deallocate(second);
    EXPECT(os_memory_get_peak_bytes(memory) == highest);
    os_memory_reset_peak(memory);
    EXPECT(os_memory_get_peak_bytes(memory) == os_memory_get_allocated_bytes(memory));
    EXPECT(os_memory_get_peak_bytes(memory) < highest);
    deallocate(first);
}

static void the_getters_agree_with_the_statistics(void)
{
    void *block = allocate(SMALL);
    os_memory_statistics_t all = os_memory_get_statistics(memory);
    EXPECT(all.total_bytes == os_memory_get_total_bytes(memory));
    EXPECT(all.allocated_bytes == os_memory_get_allocated_bytes(memory));
    EXPECT(all.free_bytes == os_memory_get_free_bytes(memory));
    EXPECT(all.peak_bytes == os_memory_get_peak_bytes(memory));
    EXPECT(all.allocated_chunks == os_memory_get_allocated_chunks(memory));
    EXPECT(all.free_chunks == os_memory_get_free_chunks(memory));
    EXPECT(all.largest_free == os_memory_get_largest_free(memory));
    deallocate(block);
}

static void it_owns_its_blocks_and_no_others(void)
{
    char *block = allocate(SMALL);
    EXPECT(os_memory_owns(memory, block) && os_memory_owns(memory, block + SMALL - 1));
    EXPECT(!os_memory_owns(memory, &block) && !os_memory_owns(memory, &handler_calls));
    deallocate(block);
}

static bool stop_at_once(void *context, const os_memory_chunk_t *chunk)
{
    (void)chunk;
    ++*(size_t *)context;
    return false;
}

static void a_visitor_can_end_the_walk(void)
{
    void *blocks[2] = {allocate(SMALL), allocate(SMALL)};
    size_t visits = 0;
    EXPECT(os_memory_walk(memory, stop_at_once, &visits) && visits == 1);
    deallocate(blocks[1]);
    deallocate(blocks[0]);
}

static void expect_refusal_of(void *address)
{
    os_memory_statistics_t was = os_memory_get_statistics(memory);
    deallocate(address);
    EXPECT(one_error_at(address) && os_memory_test.error_memory == memory);
    EXPECT(!os_memory_reallocate(memory, address, 0, 2 * SMALL, 0) && one_error_at(address));
    EXPECT(os_memory_usable_size(memory, address) == 0);
    EXPECT(is_unchanged(memory, &was));
}

static void a_double_free_is_reported_whatever_its_neighbours(void)
{
    /* Bits 0 and 1 choose the neighbours to free, and bit 2 whether that comes first. */
    for (unsigned choice = 0; choice < 8; choice++) {
        void *blocks[5];
        for (size_t i = 0; i < COUNT(blocks); i++)
            EXPECT(blocks[i] = allocate(SMALL));
        void *victim = blocks[2];
        const size_t order[] = {choice & 4 ? 1 : 2, 3, choice & 4 ? 2 : 1};
        for (size_t i = 0; i < COUNT(order); i++) {
            if (order[i] == 2 || choice & (order[i] == 1 ? 1 : 2)) {
                deallocate(blocks[order[i]]);
                blocks[order[i]] = NULL;
            }
        }
        expect_refusal_of(victim);
        for (size_t i = 0; i < COUNT(blocks); i++)
            deallocate(blocks[i]);
    }
}

static void misaligned_and_foreign_pointers_are_reported(void)
{
    static max_align_t elsewhere[4];
    char *block = allocate(SMALL);
    for (size_t offset = 1; block && offset < OS_MEMORY_ALIGNMENT; offset++)
        expect_refusal_of(block + offset);
    expect_refusal_of(&elsewhere[2]);
    expect_refusal_of(memory);
    expect_refusal_of((void *)OS_MEMORY_ALIGNMENT);
    expect_refusal_of((void *)(0 - OS_MEMORY_ALIGNMENT));
    deallocate(block);
}

static void a_full_resource_is_whole_again_once_emptied(void)
{
    os_memory_statistics_t fresh = os_memory_get_statistics(memory);
    void *chain = fill();
    EXPECT(chain && os_memory_get_largest_free(memory) < SMALL && os_memory_check(memory));
    drain(chain);
    os_memory_coalesce(memory);
    EXPECT(is_unchanged(memory, &fresh));
    EXPECT(!os_memory_coalesce(memory));
}

static void failure_calls_the_handler_once(void)
{
    os_memory_set_lock(memory, &os_memory_test_lock);
    EXPECT(!os_memory_set_out_of_memory_handler(memory, give_up_reserve));
    EXPECT(!allocate(SIZE_MAX / 2) && handler_calls == 1);
    EXPECT(os_memory_set_out_of_memory_handler(memory, NULL) == give_up_reserve);
    EXPECT(!allocate(SIZE_MAX / 2) && handler_calls == 1);
}

static void the_handler_can_make_room_for_a_retry(void)
{
    reserve = allocate(SMALL);
    void *chain = fill();
    os_memory_set_lock(memory, &os_memory_test_lock);
    os_memory_set_out_of_memory_handler(memory, give_up_reserve);
    void *block = allocate(SMALL);
    EXPECT(block && handler_calls == 1);
    deallocate(block);
    drain(chain);
}

static void deferred_blocks_are_taken_back_before_a_failure(void)
{
    void *block = allocate(SMALL);
    void *chain = fill();
    for (int round = 0; round < 3; round++) {
        os_memory_deallocate_deferred(memory, block);
        EXPECT(block = allocate(SMALL));
    }
    os_memory_deallocate_deferred(memory, block);
    EXPECT(os_memory_check(memory));
    EXPECT(os_memory_coalesce(memory));
    drain(chain);
}

static void reset_frees_every_block(void)
{
    os_memory_statistics_t fresh = os_memory_get_statistics(memory);
    for (size_t i = 0; i < 20; i++)
        allocate(i * 3);
    os_memory_deallocate_deferred(memory, allocate(SMALL));
    os_memory_reset(memory);
    EXPECT(is_unchanged(memory, &fresh));
    deallocate(allocate(SMALL));
}

static void it_has_a_name(void)
{
    static const char name[] = "radio";
    const char *kind = os_memory_get_name(memory);
    EXPECT(kind && *kind);
    os_memory_set_name(memory, name);
    EXPECT(os_memory_get_name(memory) == name && os_memory_check(memory));
    os_memory_set_name(memory, NULL);
    EXPECT(os_memory_get_name(memory) == kind);
}

static void run_random_operations(size_t count, uint32_t seed)
{
    static model_t model;
    model = (model_t){.memory = memory, .lacks = subject->lacks};
    for (size_t i = 0; i < count; i++) {
        uint32_t choice = next_random(&seed);
        size_t slot = next_random(&seed) % MODEL_SLOTS;
        size_t bytes = next_random(&seed) % ((size_t)8 << (choice >> 8) % 10);
        size_t alignment = choice & 0x70 ? 0 : (size_t)1 << (choice >> 16) % 10;
        if (model.slots[slot].block && choice & 6)
            os_memory_model_release(&model, slot, choice & 1);
        else
            os_memory_model_request(&model, slot, bytes, alignment, choice & 1);
        os_memory_model_compare(&model);
        /* The probe disturbs the heap, so every other stretch goes without it. */
        if (i & 256)
            os_memory_model_probe(&model);
        EXPECT(os_memory_test.errors == 0);
    }
    os_memory_model_release_all(&model);
}

static void random_operations_match_the_model(void)
{
    run_random_operations(3000, subject->seed);
}

static bool lock_was_taken(size_t *times)
{
    size_t were = *times;
    return (*times = os_memory_test.locks_taken) > were;
}

static void every_call_takes_the_lock_and_never_twice_over(void)
{
    os_memory_set_lock(memory, &os_memory_test_lock);
    size_t taken = os_memory_test.locks_taken;
    void *block = allocate(SMALL);
    EXPECT(lock_was_taken(&taken));
    os_memory_get_free_bytes(memory);
    EXPECT(lock_was_taken(&taken));
    deallocate(block);
    EXPECT(lock_was_taken(&taken) == (block != NULL));
    run_random_operations(600, ~subject->seed);
    if (has(MISUSE_CHECKS))
        misaligned_and_foreign_pointers_are_reported();

    os_memory_set_lock(memory, NULL);
    taken = os_memory_test.locks_taken;
    deallocate(allocate(SMALL));
    EXPECT(os_memory_test.locks_taken == taken);
}

#define TEST(name, needs)                                                                          \
    {                                                                                              \
#name, name, needs                                                                         \
    }

static const struct {
    const char *name;
    void (*run)(void);
    unsigned needs;
} tests[] = {
    TEST(small_alignments_give_the_default, MEMORY),
    TEST(large_alignments_are_honoured_or_refused, 0),
    TEST(other_alignments_give_null, 0),
    TEST(zero_bytes_give_a_unique_block, MEMORY),
    TEST(huge_sizes_do_not_wrap, 0),
    TEST(deallocate_accepts_null, 0),
    TEST(reallocate_allocates_for_null_and_keeps_a_block_for_zero, MEMORY),
    TEST(reallocate_keeps_alignment_and_contents_when_it_moves, MEMORY),
    TEST(reallocate_can_raise_the_alignment, MEMORY),
    TEST(the_peak_follows_the_highest_use, MEMORY | STATISTICS),
    TEST(the_getters_agree_with_the_statistics, 0),
    TEST(it_owns_its_blocks_and_no_others, MEMORY | OWNERSHIP),
    TEST(a_visitor_can_end_the_walk, MEMORY | WALK),
    TEST(a_double_free_is_reported_whatever_its_neighbours, MEMORY | MISUSE_CHECKS | REUSE),
    TEST(misaligned_and_foreign_pointers_are_reported, MISUSE_CHECKS),
    TEST(a_full_resource_is_whole_again_once_emptied, MEMORY | LIMIT | REUSE),
    TEST(failure_calls_the_handler_once, 0),
    TEST(the_handler_can_make_room_for_a_retry, MEMORY | LIMIT | REUSE),
    TEST(deferred_blocks_are_taken_back_before_a_failure, MEMORY | LIMIT | REUSE),
    TEST(reset_frees_every_block, RESET),
    TEST(it_has_a_name, 0),
    TEST(random_operations_match_the_model, 0),
    TEST(every_call_takes_the_lock_and_never_twice_over, 0),
};

static void run_on_a_fresh_resource(void (*run)(void))
{
    EXPECT(memory = subject->create(subject->context));
    handler_calls = 0;
    reserve = NULL;
    os_memory_reset_peak(memory);
    run();
    NOTE(os_memory_check(memory));
    NOTE(!has(REUSE) || os_memory_get_allocated_chunks(memory) == 0);
    os_memory_set_lock(memory, NULL);
    os_memory_set_out_of_memory_handler(memory, NULL);
    if (subject->destroy)
        subject->destroy(subject->context, memory);
}

size_t os_memory_run_conformance(const os_memory_subject_t *tested)
{
    size_t failures = 0;
    subject = tested;
    for (size_t i = 0; i < COUNT(tests); i++) {
        os_memory_test_begin(tests[i].name);
        if (has(tests[i].needs))
            run_on_a_fresh_resource(tests[i].run);
        os_memory_verdict_t verdict = os_memory_test_end();
        verdict.left_out = !has(tests[i].needs);
        failures += verdict.failure != NULL;
        if (subject->report)
            subject->report(subject->context, &verdict);
    }
    return failures;
}
