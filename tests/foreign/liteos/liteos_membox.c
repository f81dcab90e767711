/* LiteOS's los_membox.h. */
#include <los_membox.h>

#include "capture.h"

static UINT32 count_in_use(const void *box)
{
    UINT32 count, in_use = 0, bytes;
    NOTE(LOS_MemboxStatisticsGet(box, &count, &in_use, &bytes) == LOS_OK);
    return in_use;
}

/* Fills every block, which would spoil the box or its neighbours if any were out of place. */
static void expect_exactly(size_t count, size_t block_bytes, char *box)
{
    const size_t word = sizeof(void *);
    size_t bytes = (word == 4 ? 16 : 24) + (block_bytes + 2 * word - 1) / word * word * count;
    char *blocks[9];
    memset(box - 1, 'e', bytes + 2);
    EXPECT(LOS_MEMBOX_SIZE(block_bytes, count) == bytes &&
           LOS_MemboxInit(box, (UINT32)bytes, (UINT32)block_bytes) == LOS_OK);
    for (size_t i = 0; i < count; i++) {
        EXPECT(is_aligned(blocks[i] = LOS_MemboxAlloc(box), word));
        memset(blocks[i], (int)i, block_bytes);
    }
    EXPECT(!LOS_MemboxAlloc(box) && count_in_use(box) == count);
    for (size_t i = 0; i < count; i++)
        EXPECT(blocks[i][0] == (char)i && blocks[i][block_bytes - 1] == (char)i &&
               LOS_MemboxFree(box, blocks[i]) == LOS_OK);
    EXPECT(!count_in_use(box) && box[-1] == 'e' && box[bytes] == 'e');
}

static void a_box_holds_what_liteos_promises_at_any_address(void)
{
    for (size_t count = 1; count <= 9; count++)
        for (size_t block_bytes = 1; block_bytes <= 33; block_bytes++)
            for (size_t offset = 1; offset <= 8; offset++)
                expect_exactly(count, block_bytes, scratch + offset);
}

static void a_box_needs_room_for_one_block(void)
{
    EXPECT(LOS_MemboxInit(NULL, 100, 10) == LOS_NOK && LOS_MemboxInit(scratch, 100, 0) == LOS_NOK);
    for (UINT32 bytes = 0; bytes < LOS_MEMBOX_SIZE(10, 1); bytes++)
        EXPECT(LOS_MemboxInit(scratch, bytes, 10) == LOS_NOK);
    for (UINT32 step = 0; step < 256; step++)
        EXPECT(LOS_MemboxInit(scratch, 1000, ~step) == LOS_NOK);
}

static void misuse_is_a_result_and_changes_nothing(void)
{
    EXPECT(LOS_MemboxInit(scratch, LOS_MEMBOX_SIZE(16, 3), 16) == LOS_OK && !LOS_MemboxAlloc(NULL));
    char *block = LOS_MemboxAlloc(scratch);
    char *const others[] = {NULL, scratch, block + 1, block + 8, block + 16, block + 48};
    for (size_t i = 0; i < COUNT(others); i++)
        EXPECT(LOS_MemboxFree(scratch, others[i]) == LOS_NOK);
    EXPECT(LOS_MemboxFree(NULL, block) == LOS_NOK && LOS_MemboxFree(scratch, block) == LOS_OK);
    EXPECT(LOS_MemboxFree(scratch, block) == LOS_NOK && !count_in_use(scratch));
    LOS_MemboxClr(scratch, block);
    EXPECT(LOS_MemboxAlloc(scratch) == block && LOS_MemboxAlloc(scratch) == block + 16);
}

static void a_block_is_cleared_and_a_box_shown(void)
{
    UINT32 count, in_use, bytes;
    EXPECT(LOS_MemboxInit(scratch, LOS_MEMBOX_SIZE(16, 3), 16) == LOS_OK);
    char *block = memset(LOS_MemboxAlloc(scratch), 1, 16);
    char *next = memset(LOS_MemboxAlloc(scratch), 2, 16);
    LOS_MemboxClr(NULL, next);
    LOS_MemboxClr(scratch, NULL);
    LOS_MemboxClr(scratch, block);
    EXPECT(!block[0] && !block[15] && next[0] == 2);
    EXPECT(LOS_MemboxStatisticsGet(scratch, &count, &in_use, &bytes) == LOS_OK && count == 3 &&
           in_use == 2 && bytes == 16 + OS_MEMBOX_NODE_HEAD_SIZE);
    EXPECT(LOS_MemboxStatisticsGet(scratch, &count, NULL, &bytes) == LOS_NOK);

    LOS_MEMBOX_INFO info;
    memcpy(&info, scratch, sizeof info);
    EXPECT(info.uwBlkNum == count && info.uwBlkCnt == in_use && info.uwBlkSize == bytes);
    LOS_ShowBox(scratch);
    EXPECT(printed("2 of 3 blocks of 16 bytes"));
}

int main(void)
{
    static const case_t cases[] = {CASE(a_box_holds_what_liteos_promises_at_any_address),
                                   CASE(a_box_needs_room_for_one_block),
                                   CASE(misuse_is_a_result_and_changes_nothing),
                                   CASE(a_block_is_cleared_and_a_box_shown),
                                   {0}};
    run_cases(cases);
    return conclude();
}
