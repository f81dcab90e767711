/* Faults in the blocks of malloc and its kin. */
#define _DEFAULT_SOURCE

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "catching.h"
#include "parts.h"

APART static char *allocator(size_t bytes)
{
    return malloc(bytes);
}

APART static char *resizer(char *block, size_t bytes)
{
    return realloc(block, bytes);
}

APART static char *duplicator(const char *text)
{
    return strdup(text);
}

APART static void freer(void *block)
{
    free(block);
}

APART static void second_freer(void *block)
{
    free(block);
}

static void a_report_names_the_access_the_block_and_its_sites(void)
{
    char *block = allocator(10); /* the program's first */
    EXPECT_CAUGHT(store_byte(block + 10, 0), OVERRUN, block + 10);
    EXPECT(report_has("1-byte write") && report_has("byte 10, past the end of the 10-byte block"));
    EXPECT(report_names(", by ", (uintptr_t)store_byte));
    EXPECT(report_names("Allocated by ", (uintptr_t)allocator) && !report_has("Freed"));
    EXPECT(os_memory_check(os_memory_get_default()));
    expect_edges(block, 10);
    EXPECT(report_has("1-byte read") && report_has("byte -1, before the start of the 10-byte"));
    freer(block);
    expect_freed(block, 10);
    EXPECT(report_names("Allocated by ", (uintptr_t)allocator));
    EXPECT(report_names("Freed by ", (uintptr_t)freer));
    EXPECT_CAUGHT(second_freer(block), DOUBLE_FREE, block);
    EXPECT(report_names("Freed again by ", (uintptr_t)second_freer));
    EXPECT(report_names("Freed by ", (uintptr_t)freer));
    EXPECT_CAUGHT(EXPECT(!resizer(block, 5)), DOUBLE_FREE, block);

    block = duplicator("four");
    expect_edges(block, 5);
    EXPECT(report_names("Allocated by ", (uintptr_t)duplicator));
    expect_edges(block = resizer(block, 300), 300);
    EXPECT(report_names("Allocated by ", (uintptr_t)resizer));
    free(block);
}

static void every_size_has_exact_edges(void)
{
    for (size_t bytes = 1; bytes <= 40; bytes++) {
        char *blocks[] = {malloc(bytes), calloc(bytes, 1), memalign(64, bytes)};
        EXPECT((uintptr_t)blocks[2] % 64 == 0 && !blocks[1][bytes - 1]);
        for (size_t i = 0; i < 3; i++) {
            expect_edges(blocks[i], bytes);
            freer(blocks[i]);
            expect_freed(blocks[i], bytes);
        }
    }
}

static void a_request_for_nothing_gets_one_byte(void)
{
    char *block = allocator(0);
    expect_edges(block, 1);
    free(block);
}

static void every_width_is_checked_at_every_offset(void)
{
    static const size_t widths[] = {1, 2, 4, 8, 16, 23};
    for (size_t bytes = 24; bytes <= 32; bytes++) {
        char *block = calloc(1, bytes);
        for (const size_t *width = widths; width < widths + 6; width++) {
            size_t offset = 0;
            for (; offset + *width <= bytes; offset++)
                load(block + offset, *width), store(block + offset, *width);
            for (; offset <= bytes; offset++) {
                EXPECT_CAUGHT(load(block + offset, *width), OVERRUN, block + bytes);
                EXPECT_CAUGHT(store(block + offset, *width), OVERRUN, block + bytes);
            }
            EXPECT_CAUGHT(load(block - 1, *width), UNDERRUN, block - 1);
        }
        free(block);
    }
}

static void realloc_moves_the_edges(void)
{
    static const size_t sizes[] = {13, 14, 16, 5, 200, 199, 3, 3000, 1};
    char *block = strdup("");
    unsigned moves = 0;
    for (const size_t *bytes = sizes; bytes < sizes + 9; bytes++) {
        char *neighbour = malloc(*bytes), *old = block;
        *old = 'k';
        block = resizer(old, *bytes);
        EXPECT(*block == 'k');
        expect_edges(block, *bytes);
        EXPECT(report_names("Allocated by ", (uintptr_t)resizer));
        if (block != old) {
            expect_freed(old, 1), moves++;
            EXPECT(report_names("Freed by ", (uintptr_t)resizer));
        }
        free(neighbour);
    }
    EXPECT(moves);
    memset(block, 0, malloc_usable_size(block));
    free(block);
}

static void a_freed_block_waits_while_others_come_and_go(void)
{
    char *block = malloc(32);
    freer(block);
    for (int i = 0; i < 6; i++) {
        char *other = malloc(32);
        EXPECT(other != block);
        free(other);
    }
    expect_freed(block, 32);
}

static void the_quarantine_is_bounded_and_is_not_counted(void)
{
    os_memory_t *heap = os_memory_get_default();
    size_t bytes = os_memory_get_allocated_bytes(heap);
    uintptr_t lowest = UINTPTR_MAX, highest = 0;
    for (int i = 0; i < 1000; i++) {
        char *block = malloc(200);
        lowest = (uintptr_t)block < lowest ? (uintptr_t)block : lowest;
        highest = (uintptr_t)block > highest ? (uintptr_t)block : highest;
        free(block);
    }
    EXPECT(highest - lowest < 48 * 1024 && os_memory_get_allocated_bytes(heap) == bytes);
}

static void an_added_region_is_watched_and_the_heap_can_be_filled(void)
{
    static char region[8 * 1024];
    size_t largest = os_memory_get_largest_free(os_memory_get_default());
    char *all = malloc(largest);
    store(all + largest - 1, 1);
    EXPECT(all && os_memory_usable_size(os_memory_get_default(), all) >= largest);
    free(all);
    EXPECT(os_memory_add_region(os_memory_get_default(), region, sizeof region));
    char *blocks[200];
    size_t count = 0, in_region = 0;
    for (size_t bytes = 1 << 20; bytes > 1000 && count < 200; bytes /= 2) {
        for (char *block; count < 200 && (block = malloc(bytes + 1)); blocks[count++] = block) {
            in_region += (uintptr_t)block - (uintptr_t)region < sizeof region;
            store(block + bytes, 1);
            EXPECT_CAUGHT(load(block + bytes + 1, 1), OVERRUN, block + bytes + 1);
            EXPECT_CAUGHT(load(block - 1, 1), UNDERRUN, block - 1);
        }
    }
    EXPECT(in_region && count < 200);
    free(blocks[--count]);
    EXPECT((blocks[count++] = malloc(1025))); /* The quarantine has made way. */
    while (count)
        free(blocks[--count]);
}

void test_malloc(void)
{
    a_report_names_the_access_the_block_and_its_sites();
    every_size_has_exact_edges();
    a_request_for_nothing_gets_one_byte();
    every_width_is_checked_at_every_offset();
    realloc_moves_the_edges();
    a_freed_block_waits_while_others_come_and_go();
    the_quarantine_is_bounded_and_is_not_counted();
    an_added_region_is_watched_and_the_heap_can_be_filled();
}
