/* What malloc does with the system's pages on Linux: which are resident, and how often it asks. */
#define _DEFAULT_SOURCE

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cases.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

static size_t page;
static size_t system_calls, mapped_bytes;
static bool are_pages_locked;

void *__real_mmap(void *address, size_t bytes, int access, int flags, int file, off_t offset);
void *__wrap_mmap(void *address, size_t bytes, int access, int flags, int file, off_t offset);
int __real_munmap(void *pages, size_t bytes);
int __wrap_munmap(void *pages, size_t bytes);
int __real_madvise(void *pages, size_t bytes, int advice);
int __wrap_madvise(void *pages, size_t bytes, int advice);

void *__wrap_mmap(void *address, size_t bytes, int access, int flags, int file, off_t offset)
{
    void *pages = __real_mmap(address, bytes, access, flags, file, offset);
    system_calls++;
    mapped_bytes += pages == MAP_FAILED ? 0 : bytes;
    return pages;
}

int __wrap_munmap(void *pages, size_t bytes)
{
    system_calls++;
    mapped_bytes -= bytes;
    return __real_munmap(pages, bytes);
}

int __wrap_madvise(void *pages, size_t bytes, int advice)
{
    system_calls++;
    if (!are_pages_locked)
        return __real_madvise(pages, bytes, advice);
    errno = EINVAL;
    return -1;
}

/* Of the whole pages in a range, which need not be mapped. */
static size_t resident_bytes(uintptr_t start, size_t bytes)
{
    size_t resident = 0;
    for (uintptr_t at = (start + page - 1) / page * page; at + page <= start + bytes; at += page) {
        unsigned char state;
        resident += mincore((void *)at, 1, &state) == 0 && state & 1 ? page : 0;
    }
    return resident;
}

static bool is_all(const char *block, size_t bytes, char value)
{
    return block && block[0] == value && memcmp(block, block + 1, bytes - 1) == 0;
}

static char *filled(size_t bytes)
{
    return memset(malloc(bytes), 'x', bytes);
}

static void calloc_leaves_fresh_pages_untouched(void)
{
    static const size_t sizes[] = {64 * KIB, 500 * KIB + 1, MIB, 64 * MIB + 1};
    for (size_t i = 0; i < 2 * COUNT(sizes); i++) {
        if (i == COUNT(sizes))
            os_memory_set_default(stack_adapter(1, os_memory_get_default()));
        size_t bytes = sizes[i % COUNT(sizes)];
        char *block = calloc(1, bytes);
        EXPECT(resident_bytes((uintptr_t)block, bytes) == 0 && is_all(block, bytes, 0));
    }
}

static void calloc_clears_every_mixture_of_used_and_fresh_pages(void)
{
    uint32_t seed = 1;
    for (int round = 0; round < 200; round++) {
        size_t bytes = 60 * KIB + next_random(&seed) % (round % 4 ? 900 * KIB : 6 * MIB);
        are_pages_locked = round % 5 == 0;
        errno = EDOM;
        char *block = calloc(bytes, 1);
        EXPECT(errno == EDOM && is_all(block, bytes, 0));
        __real_madvise(block + page - (uintptr_t)block % page, bytes / page * page - page,
                       MADV_DONTNEED);
        block[0] = block[bytes - 1] = 'x';
        for (int i = 0; i < 50; i++)
            block[next_random(&seed) % bytes] = 'x';
        free(block);
    }
}

/* Pages that hold a file's bytes, and that are not in memory. */
static void *map_a_file(size_t bytes)
{
    FILE *file = tmpfile();
    (void)fwrite(filled(bytes), 1, bytes, file);
    (void)fflush(file);
    (void)fsync(fileno(file));
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE, fileno(file), 0);
    madvise(pages, bytes, MADV_RANDOM);
    posix_fadvise(fileno(file), 0, 0, POSIX_FADV_DONTNEED);
    return pages;
}

static void calloc_clears_the_pages_of_a_file(void)
{
    os_memory_set_default(os_memory_tlsf_create(map_a_file(MIB), MIB));
    EXPECT(is_all(calloc(1, MIB / 2), MIB / 2, 0));
}

static void calloc_clears_a_file_that_was_added_to_the_heap(void)
{
    char *region = map_a_file(MIB);
    EXPECT(os_memory_add_region(os_memory_get_default(), region, MIB));
    char *block = NULL;
    for (int i = 0; i < 100 && (uintptr_t)block - (uintptr_t)region >= MIB; i++)
        block = calloc(1, MIB / 2);
    EXPECT((uintptr_t)block - (uintptr_t)region < MIB && is_all(block, MIB / 2, 0));
}

static void a_block_that_shrinks_gives_its_pages_back(void)
{
    static const size_t sizes[] = {15 * MIB, 9 * MIB, 9 * MIB - 64 * KIB, 2 * MIB, 64 * KIB};
    char *block = filled(16 * MIB);
    uintptr_t start = (uintptr_t)block;
    for (size_t i = 0; i < COUNT(sizes); i++) {
        block = realloc(block, sizes[i]);
        EXPECT((uintptr_t)block == start && resident_bytes(start, 16 * MIB) == sizes[i]);
        EXPECT(is_all(block, sizes[i], 'x') && os_memory_check(os_memory_get_default()));
    }
}

static void a_block_that_grows_or_wavers_is_seldom_moved(void)
{
    char *block = malloc(MIB);
    size_t moves = 0;
    for (size_t bytes = MIB; bytes < 8 * MIB; bytes += page) {
        uintptr_t was = (uintptr_t)block;
        block = realloc(realloc(block, bytes - page), bytes + page);
        block[bytes + page - 1] = 'x';
        moves += (uintptr_t)block != was;
    }
    EXPECT(moves <= 10 && os_memory_check(os_memory_get_default()));
}

static void a_loop_over_large_blocks_makes_no_system_call(void)
{
    static const size_t sizes[] = {MIB, MIB + 1, 3 * MIB, 32 * MIB};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        for (int round = 0; round < 100; round++) {
            if (round == 2)
                system_calls = 0;
            void *blocks[] = {malloc(sizes[i]), malloc(MIB), memalign(4096, 2 * MIB)};
            for (size_t each = 0; each < COUNT(blocks); each++)
                free(blocks[each]);
        }
        EXPECT(system_calls == 0);
    }
}

static void a_block_that_is_used_once_or_only_grows_leaves_nothing_behind(void)
{
    size_t was = mapped_bytes;
    void *block = NULL;
    for (size_t bytes = MIB; bytes <= 64 * MIB; bytes *= 2)
        block = realloc(block, bytes);
    free(block);
    EXPECT(mapped_bytes == was);
}

static void little_is_cached_and_malloc_trim_gives_it_back(void)
{
    size_t was = mapped_bytes;
    for (size_t bytes = MIB; bytes <= 64 * MIB; bytes *= 4) {
        void *blocks[20];
        for (size_t i = 0; i < COUNT(blocks); i++)
            blocks[i] = malloc(bytes);
        for (size_t i = 0; i < COUNT(blocks); i++)
            free(blocks[i]);
        EXPECT(mapped_bytes - was <= (bytes == MIB ? 11 : 65) * MIB);
    }
    malloc_trim(0);
    EXPECT(mapped_bytes == was);
}

static void the_cache_gives_way_when_the_system_has_no_more(void)
{
    free(malloc(32 * MIB));
    free(malloc(32 * MIB));
    size_t limit = mapped_bytes + 32 * MIB;
    setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit});
    EXPECT(malloc(48 * MIB));
}

static void misuse_of_a_cached_or_a_damaged_mapping_is_reported(void)
{
    free(malloc(MIB));
    char *volatile block = malloc(MIB);
    free(block);
    free(block);
    EXPECT(one_error_at(block));
    block = malloc(MIB);
    EXPECT(malloc(MIB) != block);
    block = malloc(MIB);
    block[-1] ^= 1;
    free(block);
    EXPECT(one_error_at(block) && !os_memory_check(os_memory_get_default()));
}

/* Each case runs in a child, and so starts from a heap that has seen no large block. */
int main(void)
{
    static const case_t cases[] = {
        CASE(calloc_leaves_fresh_pages_untouched),
        CASE(calloc_clears_every_mixture_of_used_and_fresh_pages),
        CASE(calloc_clears_the_pages_of_a_file),
        CASE(calloc_clears_a_file_that_was_added_to_the_heap),
        CASE(a_block_that_shrinks_gives_its_pages_back),
        CASE(a_block_that_grows_or_wavers_is_seldom_moved),
        CASE(a_loop_over_large_blocks_makes_no_system_call),
        CASE(a_block_that_is_used_once_or_only_grows_leaves_nothing_behind),
        CASE(little_is_cached_and_malloc_trim_gives_it_back),
        CASE(the_cache_gives_way_when_the_system_has_no_more),
        CASE(misuse_of_a_cached_or_a_damaged_mapping_is_reported),
    };
    int failed = 0;
    page = (size_t)sysconf(_SC_PAGESIZE);
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    free(malloc(1));
    for (size_t i = 0; i < COUNT(cases); i++) {
        int status = 1;
        if (fork() == 0) {
            printf("%s: ", cases[i].name);
            run_cases((case_t[]){cases[i], {0}});
            exit(conclude());
        }
        wait(&status);
        failed |= status;
    }
    return failed != 0;
}
