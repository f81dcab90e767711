/* Resources other than the first default: those that are named, and those that serve malloc. */
#include <os/memory/resources.h>
#include <os/memory/sanitizer.h>
#include <os/memory/vtable.h>
#include <setjmp.h>

#include <stdlib.h>
#include <string.h>

#include "catching.h"
#include "parts.h"

static _Alignas(max_align_t) char arena[16 * 1024];

static os_memory_t *(*const heaps[])(void *, size_t) = {
    os_memory_tlsf_create, os_memory_compact_create, os_memory_size_class_create,
    os_memory_first_fit_create};

APART static char *allocator(os_memory_t *memory, size_t bytes)
{
    return os_memory_allocate(memory, bytes, 0);
}

APART static void freer(os_memory_t *memory, void *block)
{
    os_memory_deallocate(memory, block, 0, 0);
}

static void expect_watched(os_memory_t *memory, size_t bytes)
{
    char *blocks[] = {allocator(memory, bytes), allocator(memory, bytes)};
    for (size_t i = 0; i < 2; i++)
        expect_edges(blocks[i], bytes);
    EXPECT(report_names("Allocated by ", (uintptr_t)allocator));
    for (size_t i = 0; i < 2; i++) {
        freer(memory, blocks[i]);
        expect_freed(blocks[i], bytes);
        EXPECT(report_names("Freed by ", (uintptr_t)freer));
        EXPECT_CAUGHT(freer(memory, blocks[i]), DOUBLE_FREE, blocks[i]);
    }
    EXPECT(os_memory_check(memory));
}

static void expect_arena_to_be_free(void)
{
    for (size_t i = 0; i < sizeof arena; i += 8)
        load(arena + i, 8);
    EXPECT(is_silent());
}

static void a_heap_is_watched_with_one_call(os_memory_t *heap)
{
    char *older = allocator(heap, 40);
    size_t total = os_memory_get_total_bytes(heap);
    EXPECT(os_memory_sanitize(heap) && os_memory_sanitize(heap));
    EXPECT(total - os_memory_get_total_bytes(heap) < total / 8 + 640);
    memset(older, 0, 40);
    freer(heap, older);
    expect_watched(heap, 21);
    os_memory_set_lock(heap, &os_memory_critical_section);
    expect_watched(heap, 8);
    EXPECT(!os_memory_get_allocated_bytes(heap));
    EXPECT_CAUGHT(load(arena + 12000, 4), STRAY_ACCESS, arena + 12000);
    EXPECT(allocator(heap, os_memory_get_largest_free(heap)));
    os_memory_reset(heap);
    expect_watched(heap, 100);
    os_memory_destroy(heap);
    expect_arena_to_be_free();
}

static void a_pool_keeps_its_blocks_and_spreads_them(void)
{
    char *blocks[12];
    os_memory_t *pool = os_memory_pool_create(arena, OS_MEMORY_POOL_ARENA_BYTES(12, 32), 32);
    EXPECT(os_memory_sanitize(pool));
    for (int round = 0; round < 2; round++) {
        expect_watched(pool, 32);
        for (size_t i = 0; i < 12; i++) {
            EXPECT((blocks[i] = allocator(pool, 32)));
            for (size_t j = 0; i == 4 && j <= i; j++)
                expect_edges(blocks[j], 32);
        }
        EXPECT(!allocator(pool, 1) && !os_memory_get_free_bytes(pool));
        EXPECT_CAUGHT(memset(arena + 32, 0, 33), OVERRUN, arena + 64); /* into a live neighbour */
        char *end = arena + 12 * 32; /* of the highest block, where the pool's struct starts */
        EXPECT_CAUGHT(store(end, 1), OVERRUN, end);
        EXPECT(report_has("byte 32, past the end of the 32-byte block"));
        EXPECT_CAUGHT(load(end, 2), OVERRUN, end);
        EXPECT_CAUGHT(store(end - 2, 4), OVERRUN, end);
        EXPECT_CAUGHT(load(end - 22, 23), OVERRUN, end);
        for (size_t i = 0; i < 12; i++)
            freer(pool, blocks[i]);
        os_memory_reset(pool);
    }
    expect_watched(pool, 5);
    os_memory_destroy(pool);
    expect_arena_to_be_free();
}

static void a_monotonic_arena_is_watched(void)
{
    os_memory_t *memory = os_memory_monotonic_create(arena, sizeof arena);
    EXPECT(os_memory_sanitize(memory));
    expect_watched(memory, 13);
    os_memory_reset(memory);
    expect_watched(memory, 16);
    char *kept = os_memory_allocate(memory, 10, 0);
    os_memory_mark_t mark = os_memory_monotonic_mark(memory);
    for (size_t bytes = 50; bytes < 90; bytes++) {
        char *block = os_memory_allocate(memory, bytes, 0);
        expect_edges(block, bytes);
        os_memory_deallocate(memory, os_memory_allocate(memory, 30, 0), 30, 0);
        os_memory_monotonic_rewind(memory, mark);
        EXPECT_CAUGHT(store_byte(block, 0), WRITE_AFTER_FREE, block);
    }
    expect_edges(kept, 10);
    EXPECT(os_memory_check(memory));
    os_memory_destroy(memory);
    expect_arena_to_be_free();
}

static void a_copy_of_an_arena_leaves_it_watched(void)
{
    static char copy[sizeof arena];
    os_memory_t *heap = os_memory_tlsf_create(arena, sizeof arena);
    EXPECT(os_memory_sanitize(heap));
    char *block = os_memory_allocate(heap, 10, 0);
    EXPECT(!memcmp(memcpy(copy, arena, sizeof copy), copy, 1) && os_memory_allocate(heap, 10, 0));
    expect_edges(block, 10);
    os_memory_destroy(heap);
}

static jmp_buf escape;

static void jump_out(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    (void)memory, (void)error, (void)address;
    longjmp(escape, 1);
}

static APART void store_from_deeper(char *address)
{
    volatile char room[40] = {0};
    store_byte(address, room[0]);
    room[1] = 0;
}

static void a_handler_may_leave_by_longjmp(void)
{
    static char *block;
    block = malloc(10);
    os_memory_error_handler_t *handler = os_memory_set_error_handler(jump_out);
    if (!setjmp(escape))
        store_byte(block + 10, 0);
    os_memory_set_error_handler(handler);
    EXPECT_CAUGHT(store_from_deeper(block + 10), OVERRUN, block + 10);
    free(block);
}

static size_t used;

static void *bump(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)alignment;
    used += OS_MEMORY_ROUND_UP(bytes);
    return memset(arena + used - OS_MEMORY_ROUND_UP(bytes), 0xAA, bytes);
}

static void ignore(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    *(char *)block = 0;
}

static void a_resource_of_the_users_is_watched_in_its_arena(void)
{
    static const os_memory_vtable_t vtable = {.allocate = bump, .deallocate = ignore};
    os_memory_t memory;
    os_memory_init(&memory, &vtable);
    EXPECT(!os_memory_sanitize(&memory) && os_memory_sanitize_arena(&memory, arena, sizeof arena));
    for (size_t bytes = 1; bytes < 12; bytes++)
        expect_watched(&memory, bytes);
    os_memory_destroy(&memory);
    expect_arena_to_be_free();
}

static void an_arena_may_be_wiped_or_created_again(void)
{
    EXPECT(os_memory_sanitize(os_memory_tlsf_create(arena, sizeof arena)));
    memset(allocator(os_memory_compact_create(arena, sizeof arena), 9000), 0, 9000);
    for (size_t offset = 20 * 64; offset; offset -= 64) /* more than can be watched at once */
        EXPECT(os_memory_sanitize(os_memory_tlsf_create(arena + offset, sizeof arena - offset)));
    EXPECT(os_memory_sanitize(os_memory_tlsf_create(arena, sizeof arena)));
    memset(arena, 0, sizeof arena);
    expect_arena_to_be_free();
    EXPECT(!os_memory_sanitize(os_memory_first_fit_create(arena, 256)) &&
           !os_memory_sanitize(NULL));
    expect_arena_to_be_free();
}

static void a_swapped_default_is_watched_while_it_has_blocks(os_memory_t *memory)
{
    char *before = malloc(7);
    EXPECT(os_memory_set_default(memory) && os_memory_get_default() == memory);
    char *block = malloc(9), *other = malloc(9);
    free(other);
    expect_freed(other, 9);
    expect_edges(before, 7);
    os_memory_set_default(NULL);
    expect_edges(block, 9);
    free(block);
    free(before);
    expect_freed(before, 7);
    expect_arena_to_be_free();
}

static void a_heap_is_watched_under(os_memory_t *adapter)
{
    EXPECT(adapter && os_memory_set_default(adapter));
    for (size_t bytes = 1; bytes < 40; bytes++) {
        char *block = realloc(memset(malloc(bytes), 1, bytes), 3 * bytes);
        free(memset(block, 2, 3 * bytes));
        expect_freed(block, bytes);
    }
    EXPECT(os_memory_check(adapter));
    os_memory_set_default(NULL);
    os_memory_destroy(adapter);
}

static void adapters_work_on_a_watched_heap(void)
{
    os_memory_fence_t fence;
    os_memory_wipe_t wipe;
    os_memory_t *heap = os_memory_tlsf_create(arena, sizeof arena);
    os_memory_t *limit = os_memory_limit_create(heap, 4096);
    EXPECT(os_memory_sanitize(limit));
    char *block = allocator(limit, 21);
    EXPECT_CAUGHT(store(block + 21, 1), OVERRUN, block + 21);
    freer(limit, block);
    a_heap_is_watched_under(limit);
    a_heap_is_watched_under(os_memory_fence_create(&fence, heap));
    a_heap_is_watched_under(os_memory_wipe_create(&wipe, os_memory_get_default()));
    a_heap_is_watched_under(os_memory_tracker_create(os_memory_get_default(), NULL));
    os_memory_destroy(heap);
}

void test_resources(void)
{
    for (size_t i = 0; i < sizeof heaps / sizeof *heaps; i++) {
        a_heap_is_watched_with_one_call(heaps[i](arena, sizeof arena));
        a_swapped_default_is_watched_while_it_has_blocks(heaps[i](arena, sizeof arena));
    }
    a_swapped_default_is_watched_while_it_has_blocks(os_memory_pool_create(arena, 1024, 16));
    a_pool_keeps_its_blocks_and_spreads_them();
    a_monotonic_arena_is_watched();
    a_copy_of_an_arena_leaves_it_watched();
    a_handler_may_leave_by_longjmp();
    a_resource_of_the_users_is_watched_in_its_arena();
    an_arena_may_be_wiped_or_created_again();
    adapters_work_on_a_watched_heap();
}
