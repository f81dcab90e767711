/* os-memory-malloc, on any C library. Built with -fno-builtin, so that every call is made. */
#define _GNU_SOURCE

#include <errno.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cases.h"

#pragma GCC diagnostic ignored "-Wdeprecated-declarations" /* glibc's mallinfo */

#if defined(__linux__) && !defined(__GLIBC__)
#define IS_MUSL
#endif

/* NOLINTBEGIN(readability-redundant-declaration) */
void cfree(void *block);
void free_sized(void *block, size_t bytes);
void free_aligned_sized(void *block, size_t alignment, size_t bytes);
void *pvalloc(size_t bytes);
int mallopt(int parameter, int value);
/* NOLINTEND(readability-redundant-declaration) */

static volatile size_t most = SIZE_MAX; /* hidden from the compiler's warnings */

static bool is_ours(const void *block)
{
    return os_memory_owns(os_memory_get_default(), block);
}

static size_t live_blocks(void)
{
    return os_memory_get_allocated_chunks(os_memory_get_default());
}

/* Also clears errno, for the next call. */
static bool failed_with(const void *block, int error)
{
    bool failed = !block && errno == error;
    errno = 0;
    return failed;
}

static void *before_constructors;

static void allocate_early(void)
{
    before_constructors = malloc(10);
}

#ifdef IS_MUSL /* It runs no .preinit_array. */
#define EARLIEST ".init_array.00000"
#else
#define EARLIEST ".preinit_array"
#endif

__attribute__((section(EARLIEST), used)) static void (*const early)(void) = allocate_early;

static void malloc_works_before_constructors(void)
{
    EXPECT(is_ours(before_constructors));
}

static void every_call_allocates_from_the_default_and_leaves_errno_alone(void)
{
    size_t live = live_blocks();
    void *aligned = NULL;
    errno = EDOM;
    EXPECT(posix_memalign(&aligned, 512, 10) == 0);
    const struct {
        void *block;
        size_t bytes, alignment;
    } made[] = {
        {malloc(0), 0, OS_MEMORY_ALIGNMENT},
        {malloc(10), 10, OS_MEMORY_ALIGNMENT},
        {calloc(3, 50), 150, OS_MEMORY_ALIGNMENT},
        {calloc(0, 0), 0, OS_MEMORY_ALIGNMENT},
        {realloc(NULL, 10), 10, OS_MEMORY_ALIGNMENT},
        {realloc(malloc(1), 3000), 3000, OS_MEMORY_ALIGNMENT},
        {reallocarray(NULL, 7, 9), 63, OS_MEMORY_ALIGNMENT},
        {aligned_alloc(1, 1), 1, OS_MEMORY_ALIGNMENT},
        {aligned_alloc(64, 100), 100, 64},
        {memalign(256, 10), 10, 256},
        {aligned, 10, 512},
        {valloc(10), 10, 4096},
        {pvalloc(4097), 8192, 4096},
    };
    EXPECT(live_blocks() == live + COUNT(made));
    for (size_t i = 0; i < COUNT(made); i++) {
        EXPECT(is_ours(made[i].block) && is_aligned(made[i].block, made[i].alignment));
        EXPECT(malloc_usable_size(made[i].block) >= made[i].bytes);
        free(made[i].block);
    }
    free(NULL);
    cfree(malloc(10));
    free_sized(malloc(10), 10);
    free_aligned_sized(aligned_alloc(64, 64), 64, 64);
    EXPECT(!realloc(malloc(10), 0));
    EXPECT(errno == EDOM && live_blocks() == live && malloc_usable_size(NULL) == 0);
}

static void calloc_clears_memory_that_was_used(void)
{
    free(memset(malloc(900), 'x', 900));
    char *block = calloc(30, 30);
    for (size_t i = 0; i < 900; i++)
        NOTE(block[i] == 0);
    free(block);
}

static void huge_requests_give_enomem(void)
{
    char *volatile block = strdup("kept");
    void *untouched = &untouched;
    errno = 0;
    for (size_t step = 0; step < 512; step++) {
        size_t bytes = (step % 2 ? most : most / 2 + 128) - step / 2;
        EXPECT(failed_with(malloc(bytes), ENOMEM) && failed_with(calloc(1, bytes), ENOMEM));
        EXPECT(failed_with(realloc(block, bytes), ENOMEM) &&
               failed_with(memalign(64, bytes), ENOMEM));
        EXPECT(failed_with(valloc(bytes), ENOMEM) && failed_with(pvalloc(bytes), ENOMEM));
        EXPECT(posix_memalign(&untouched, 64, bytes) == ENOMEM && errno == 0);
    }
    EXPECT(failed_with(calloc(most / 2 + 2, 2), ENOMEM) &&
           failed_with(calloc(2, most / 2 + 2), ENOMEM));
    EXPECT(failed_with(reallocarray(block, most / 2 + 2, 2), ENOMEM));
    EXPECT(failed_with(aligned_alloc(most / 2 + 1, 1), ENOMEM));
    EXPECT(strcmp(block, "kept") == 0 && untouched == &untouched);
    free(block);
}

static void bad_alignments_give_einval(void)
{
    /* Clang 14 crashes if it can see such an alignment. */
    static volatile size_t alignments[] = {0, 3, 24, 100, SIZE_MAX};
    void *untouched = NULL;
    errno = 0;
    for (size_t i = 0; i < COUNT(alignments); i++) {
        EXPECT(failed_with(aligned_alloc(alignments[i], 8), EINVAL));
        EXPECT(posix_memalign(&untouched, alignments[i], 8) == EINVAL && errno == 0);
    }
    EXPECT(posix_memalign(&untouched, sizeof(void *) / 2, 8) == EINVAL && !untouched);
}

static void memalign_rounds_an_alignment_up_on_linux_and_refuses_it_elsewhere(void)
{
    static volatile size_t alignments[][2] = {{3, 4}, {24, 32}, {100, 128}, {4097, 8192}};
    errno = 0;
    for (size_t i = 0; i < COUNT(alignments); i++) {
        void *block = memalign(alignments[i][0], 8);
#ifdef __linux__
        EXPECT(is_ours(block) && is_aligned(block, alignments[i][1]));
        EXPECT(failed_with(memalign(most / 2 - i, 8), ENOMEM));
        free(block);
#else
        EXPECT(failed_with(block, EINVAL));
#endif
    }
    EXPECT(failed_with(memalign(most, 8), EINVAL) &&
           failed_with(memalign(most / 2 + 2, 8), EINVAL));
}

#ifndef __linux__
static void reallocf_frees_a_block_once(void)
{
    size_t live = live_blocks();
    errno = 0;
    char *block = reallocf(reallocf(NULL, 10), 1000);
    EXPECT(malloc_usable_size(block) >= 1000);
    EXPECT(failed_with(reallocf(block, 0), 0) && live_blocks() == live);
    EXPECT(failed_with(reallocf(malloc(10), most), ENOMEM) && live_blocks() == live);
#ifndef __PICOLIBC__
    EXPECT(failed_with(_reallocf_r(_REENT, malloc(10), 0), 0) && live_blocks() == live);
    EXPECT(failed_with(_reallocf_r(_REENT, malloc(10), most), ENOMEM) && live_blocks() == live);
#endif
}
#endif

static void the_c_library_allocates_here_too(void)
{
    char *text = strdup("copy");
    EXPECT(is_ours(text));
    free(text);
    EXPECT(asprintf(&text, "%.3f", 1e20 / 8) > 0);
    EXPECT(is_ours(text) && strncmp(text, "12500000000000", 14) == 0);
    free(text);
}

#ifndef IS_MUSL
static void mallinfo_speaks_of_the_default(void)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 8192);
    os_memory_set_default(heap);
    void *block = malloc(1000);
    struct mallinfo info = mallinfo();
    os_memory_statistics_t is = os_memory_get_statistics(heap);
    os_memory_deallocate_deferred(NULL, block);
    NOTE(mallopt(M_TRIM_THRESHOLD, 1) == 0 && malloc_trim(0) == 0 && live_blocks() == 0);
    os_memory_set_default(NULL);
    EXPECT((size_t)info.arena == is.total_bytes && (size_t)info.uordblks == is.allocated_bytes);
    EXPECT((size_t)info.fordblks == is.free_bytes && info.ordblks == 1 && info.uordblks > 1000);
}
#endif

static void a_double_free_reaches_the_handler(void)
{
    void *volatile block = malloc(100);
    void *volatile neighbour = malloc(100);
    free(block);
    free(block);
    NOTE(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block));
    free(neighbour);
}

static void the_system_resource_does_not_call_itself_for_ever(void)
{
    os_memory_t *system = os_memory_get_system();
    void *block = os_memory_allocate(system, 10, 0);
    EXPECT(is_ours(block));
    os_memory_set_default(system);
    void *refused = malloc(10);
    os_memory_set_default(NULL);
    os_memory_deallocate(system, block, 0, 0);
    EXPECT(!refused);
}

const case_t malloc_cases[] = {
    CASE(malloc_works_before_constructors),
    CASE(every_call_allocates_from_the_default_and_leaves_errno_alone),
    CASE(calloc_clears_memory_that_was_used),
    CASE(huge_requests_give_enomem),
    CASE(bad_alignments_give_einval),
    CASE(memalign_rounds_an_alignment_up_on_linux_and_refuses_it_elsewhere),
#ifndef __linux__
    CASE(reallocf_frees_a_block_once),
#endif
    CASE(the_c_library_allocates_here_too),
#ifndef IS_MUSL
    CASE(mallinfo_speaks_of_the_default),
#endif
    CASE(a_double_free_reaches_the_handler),
    CASE(the_system_resource_does_not_call_itself_for_ever),
    {0},
};
