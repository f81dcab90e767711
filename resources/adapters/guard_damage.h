/*
 * The layout of a guard's blocks, and how damage to them is found. A word of each canary is put to
 * another use once a block is held.
 *
 *     live   | header | allocated at | canary  | canary | block ... | canary | canary   |
 *     held   | header | allocated at | younger | canary | 0xDD ...  | canary | freed at |
 *
 * Held blocks form the quarantine, a queue that is linked through their notes.
 */
#ifndef OS_MEMORY_GUARD_DAMAGE_H
#define OS_MEMORY_GUARD_DAMAGE_H

#include <os/memory/guard.h>

#include "block_list.h"

enum { NEW = 0xCD, FREED = 0xDD, CANARY = 0xFD };

#define WORD_OF(byte) (UINTPTR_MAX / UINT8_MAX * (byte))

/* In place of the outer canary of a block that was resized, and may have another alignment now. */
#define RESIZED WORD_OF(0xF2)

typedef struct MAY_ALIAS {
    header_t header;
    union {
        const void *allocated_at;
        char padding[HEADER_BYTES_FOR(3 * sizeof(void *)) - sizeof(header_t) - 2 * sizeof(void *)];
    };
    union {
        uintptr_t outer_canary;
        void *younger; /* the next block in the quarantine */
    };
    uintptr_t canary;
} guard_note_t;

/* It follows the block's last byte, and so is not aligned. */
typedef struct {
    uintptr_t canary;
    union {
        uintptr_t outer_canary;
        const void *freed_at;
    };
} guard_back_t;

_Static_assert(sizeof(guard_note_t) % GRANULE == 0, "the canary ends where the block starts");

typedef struct {
    block_list_t list;
    void *oldest, *youngest;
    size_t held_blocks, most_blocks, most_bytes;
    const uint8_t *newest_back; /* of the last block to be allocated, while that is unchanged */
    os_memory_guard_report_t report;
    bool doubts_site; /* The report's allocated_at may have been overwritten. */
} guard_t;

static inline guard_note_t *note_before(const void *block)
{
    return (guard_note_t *)((uintptr_t)block - sizeof(guard_note_t));
}

/* The same, for a pointer that may be misaligned. */
static inline header_t *header_before(const void *block)
{
    return (header_t *)note_before(block);
}

static inline uint8_t *block_after_note(const guard_note_t *note)
{
    return (uint8_t *)(note + 1);
}

ACCESSOR bool is_held(const guard_note_t *note)
{
    return note->header.size & IS_HELD;
}

HOT guard_back_t read_back(const uint8_t *back)
{
    guard_back_t copy;
    copy_bytes(&copy, back, sizeof copy);
    return copy;
}

/* Makes a finding the guard's report, and returns its error. */
os_memory_error_t os_memory_guard_note(guard_t *guard, const guard_note_t *note,
                                       os_memory_error_t error, ptrdiff_t detail);

/* Checks a block's canaries, and its bytes too if it is held. What it finds becomes the report. */
os_memory_error_t os_memory_guard_find_damage(guard_t *guard, const guard_note_t *note);

/*
 * For a header that is overwritten, or that links to one: looks for the block whose overrun did
 * that. If there is one it becomes the report.
 */
bool os_memory_guard_find_culprit(guard_t *guard, const header_t *header);

#endif
