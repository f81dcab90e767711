/* What the interface does for the author of a resource. */
#include <string.h>

#include "cases.h"

static minimal_t minimal;

static os_memory_t *create(void)
{
    return minimal_create(&minimal, os_memory_tlsf_create(scratch, 8192));
}

static void slots_get_arguments_that_are_already_checked(void)
{
    os_memory_t *memory = create();
    void *block = os_memory_allocate(memory, 0, 2);
    EXPECT(minimal.bytes == 1 && minimal.alignment == OS_MEMORY_ALIGNMENT);
    EXPECT(!os_memory_allocate(memory, SIZE_MAX, 0) && !os_memory_allocate(memory, 5, 3) &&
           minimal.bytes == 1);
    os_memory_deallocate(memory, block, 0, 0);
    EXPECT(minimal.bytes == 0 && minimal.live == 0);
    os_memory_deallocate(memory, os_memory_allocate(memory, 70, 64), 70, 64);
    EXPECT(minimal.bytes == 70 && minimal.alignment == 64);
}

static void empty_slots_have_defaults(void)
{
    os_memory_t *memory = create();
    void *block = os_memory_allocate(memory, 40, 0);
    paint(block, 40, 1);
    os_memory_reset(memory);
    EXPECT(!os_memory_usable_size(memory, block) && !os_memory_owns(memory, block) &&
           !os_memory_coalesce(memory));
    EXPECT(!os_memory_get_total_bytes(memory) && !os_memory_get_largest_free(memory) &&
           os_memory_check(memory));
    EXPECT(!os_memory_walk(memory, NULL, NULL) &&
           strcmp(os_memory_get_name(memory), "resource") == 0);
    EXPECT(!os_memory_reallocate(memory, block, 0, 80, 0));
    block = os_memory_reallocate(memory, block, 40, 80, 0);
    EXPECT(block && is_painted(block, 40, 1) && minimal.live == 1);
}

static uintptr_t refuse(void *context)
{
    (void)context;
    return OS_MEMORY_LOCK_REFUSED;
}

static void a_refused_lock_is_misuse_and_changes_nothing(void)
{
    os_memory_lock_t lock = os_memory_test_lock;
    os_memory_t *heap = os_memory_tlsf_create(scratch, 8192);
    void *block = os_memory_allocate(heap, 40, 0);
    os_memory_statistics_t was = os_memory_get_statistics(heap);
    os_memory_set_lock(heap, &lock);
    lock.acquire = refuse;
    EXPECT(!os_memory_allocate(heap, 8, 0) && reported(OS_MEMORY_ERROR_IN_INTERRUPT, NULL));
    EXPECT(!os_memory_reallocate(heap, block, 0, 8, 0) && one_error_at(NULL));
    os_memory_deallocate(heap, block, 0, 0);
    EXPECT(one_error_at(NULL));
    os_memory_reset(heap);
    EXPECT(one_error_at(NULL));
    EXPECT(!os_memory_set_default(heap) && one_error_at(NULL));
    lock.acquire = os_memory_test_lock.acquire;
    EXPECT(is_unchanged(heap, &was));
}

static void every_error_has_words_of_its_own(void)
{
    const char *unknown = os_memory_describe_error((os_memory_error_t)99);
    for (int a = OS_MEMORY_ERROR_NONE; a <= OS_MEMORY_ERROR_DAMAGED; a++) {
        const char *words = os_memory_describe_error((os_memory_error_t)a);
        EXPECT(strcmp(words, unknown) != 0);
        for (int b = 0; b < a; b++)
            EXPECT(strcmp(words, os_memory_describe_error((os_memory_error_t)b)) != 0);
    }
}

static void *allocate_the_same_block(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)alignment;
    return bytes < 8192 ? scratch : NULL;
}

static void ignore(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)memory, (void)block, (void)bytes, (void)alignment;
}

static os_memory_t *create_faulty(void *context)
{
    static const os_memory_vtable_t vtable = {.allocate = allocate_the_same_block,
                                              .deallocate = ignore};
    return os_memory_init(context, &vtable);
}

static void the_conformance_suite_fails_a_faulty_resource(void)
{
    os_memory_t faulty;
    os_memory_test_t outer = os_memory_test;
    size_t failures = os_memory_run_conformance(&(os_memory_subject_t){
        .create = create_faulty, .context = &faulty, .lacks = OS_MEMORY_LACKS_OPTIONAL_SLOTS});
    os_memory_test = outer;
    EXPECT(failures >= 3);
}

static size_t know_one_block(os_memory_t *memory, const void *block)
{
    return block == memory + 1 ? 24 : 0;
}

static void sizes_alone_let_a_block_stay_and_catch_a_bad_one(void)
{
    static const os_memory_vtable_t vtable = {
        .allocate = allocate_the_same_block, .deallocate = ignore, .usable_size = know_one_block};
    os_memory_t *memory = os_memory_init((os_memory_t *)scratch, &vtable);
    EXPECT(os_memory_verify(memory, memory + 1) == OS_MEMORY_ERROR_NONE);
    EXPECT(!os_memory_reallocate(memory, scratch + 512, 0, 8, 0) &&
           reported(OS_MEMORY_ERROR_BAD_POINTER, scratch + 512));
}

static void adapters_refuse_what_they_cannot_wrap(void)
{
    os_memory_fence_t fence;
    os_memory_t *heap = os_memory_tlsf_create(scratch + 8192, 8192);
    EXPECT(!os_memory_fence_create(&fence, NULL) && !os_memory_fence_create(&fence, create()) &&
           !os_memory_fence_create(&fence, os_memory_pool_create(scratch, 4096, 64)));
    EXPECT(!os_memory_recorder_create(heap, &(os_memory_recorder_options_t){0}));
    EXPECT(!os_memory_limit_create(os_memory_get_null(), 100));
    os_memory_destroy(NULL);
    EXPECT(!os_memory_get_allocated_chunks(heap));
}

const case_t vtable_cases[] = {
    CASE(slots_get_arguments_that_are_already_checked),
    CASE(empty_slots_have_defaults),
    CASE(a_refused_lock_is_misuse_and_changes_nothing),
    CASE(every_error_has_words_of_its_own),
    CASE(the_conformance_suite_fails_a_faulty_resource),
    CASE(sizes_alone_let_a_block_stay_and_catch_a_bad_one),
    CASE(adapters_refuse_what_they_cannot_wrap),
    {0},
};
