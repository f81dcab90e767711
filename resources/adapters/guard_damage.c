/* See guard_damage.h. */
#include "guard_damage.h"

/* The gaps between the blocks of an upstream that owns only those are shorter than this. */
enum { MOST_GAP_BYTES = 512 };

/* Whether damage has come as far as the byte of the canaries that is nearest to the site. */
static bool may_have_lost_site(const guard_note_t *note)
{
    if (is_held(note))
        return *(const uint8_t *)&note->canary != CANARY;
    uint8_t nearest = *(const uint8_t *)&note->outer_canary;
    return nearest != CANARY && nearest != (uint8_t)RESIZED;
}

os_memory_error_t os_memory_guard_note(guard_t *guard, const guard_note_t *note,
                                       os_memory_error_t error, ptrdiff_t detail)
{
    const uint8_t *block = block_after_note(note);
    size_t bytes = block_bytes_of(&note->header);
    guard_back_t back = read_back(block + bytes);
    guard->report = (os_memory_guard_report_t){
        .error = error,
        .block = block,
        .bytes = bytes,
        .detail = detail,
        .allocated_at = note->allocated_at,
        .freed_at = is_held(note) && back.canary == WORD_OF(CANARY) ? back.freed_at : NULL,
        .found_at = guard->list.adapter.site};
    guard->doubts_site = may_have_lost_site(note);
    return error;
}

/* The offset of the first of some bytes that lacks a value; or their count. */
static size_t first_without(uint8_t value, const uint8_t *start, size_t bytes)
{
    size_t offset = 0;
    while (offset < bytes && start[offset] == value)
        offset++;
    return offset;
}

/* Whether a held block, and the inner canary behind it, are as they were left. */
HOT bool is_untouched(const uint8_t *block, size_t bytes)
{
    typedef const uintptr_t MAY_ALIAS freed_t;
    const uintptr_t freed = WORD_OF(FREED);
    freed_t *at = (freed_t *)block;
    for (freed_t *end = at + round_down(bytes / sizeof *at, 8); at != end; at += 8)
        if (at[0] != freed || at[1] != freed || at[2] != freed || at[3] != freed ||
            at[4] != freed || at[5] != freed || at[6] != freed || at[7] != freed)
            return false;
    for (freed_t *end = (freed_t *)block + bytes / sizeof *at; at != end; at++)
        if (*at != freed)
            return false;
    return first_without(FREED, (const uint8_t *)at, bytes % sizeof *at) == bytes % sizeof *at;
}

/* Finds the damaged byte that is nearest to the block's start. */
ASIDE os_memory_error_t locate_damage(guard_t *guard, const guard_note_t *note)
{
    const uint8_t *block = block_after_note(note);
    size_t bytes = block_bytes_of(&note->header);
    size_t canary_bytes = (is_held(note) ? 1 : 2) * sizeof note->canary;
    size_t at = is_held(note) ? first_without(FREED, block, bytes) : bytes;
    if (at < bytes)
        return os_memory_guard_note(guard, note, OS_MEMORY_ERROR_WRITE_AFTER_FREE, (ptrdiff_t)at);
    at += first_without(CANARY, block + bytes, canary_bytes);
    if (at < bytes + canary_bytes)
        return os_memory_guard_note(guard, note, OS_MEMORY_ERROR_OVERRUN, (ptrdiff_t)at);
    ptrdiff_t before = -1;
    while (block[before] == CANARY)
        before--;
    return os_memory_guard_note(guard, note, OS_MEMORY_ERROR_UNDERRUN, before);
}

/* Word by word, as an upstream that owns only its blocks vouches for one address at a time. */
static bool can_read_note(block_list_t *list, const guard_note_t *note)
{
    size_t link = link_of(list, &note->header);
    for (size_t at = 0; at < sizeof *note; at += sizeof link)
        if (!link || !os_memory_list_can_read(list, link + at))
            return false;
    return true;
}

/*
 * The nearest note below an address that is whole. The list is no help here: it is not in the order
 * of addresses, and one overrun may have cut it in several places.
 */
static UNWATCHED const guard_note_t *nearest_note_below(block_list_t *list, const void *address)
{
    const guard_note_t *note = (guard_note_t *)round_down((uintptr_t)address, GRANULE);
    for (size_t gap = 0; gap < MOST_GAP_BYTES && (uintptr_t)note > GRANULE;) {
        note = retreat(note, GRANULE);
        bool can_read = can_read_note(list, note);
        gap = can_read ? 0 : gap + GRANULE;
        if (can_read && note->canary == WORD_OF(CANARY) &&
            os_memory_list_looks_sound(list, &note->header))
            return note;
    }
    return NULL;
}

static bool go_on(void *context, const os_memory_chunk_t *chunk)
{
    (void)context, (void)chunk;
    return true;
}

/* While the list is whole, a note that is not in it was left by an earlier guard. */
static bool may_be_current(block_list_t *list, const guard_note_t *note)
{
    return os_memory_list_find(list, block_after_note(note)) ||
           !os_memory_list_walk(&list->adapter.memory, NULL, go_on, NULL);
}

/* An overrun that reaches another header has destroyed every note on its way, and both canaries. */
static UNWATCHED const guard_note_t *suspect_below(block_list_t *list, const header_t *victim)
{
    const guard_note_t *note = nearest_note_below(list, victim);
    if (!note || !may_be_current(list, note))
        return NULL;
    const uint8_t *end = block_after_note(note) + block_bytes_of(&note->header);
    guard_back_t back = read_back(end);
    return (uintptr_t)end < (uintptr_t)victim && back.canary != WORD_OF(CANARY) &&
                   back.outer_canary != WORD_OF(CANARY)
               ? note
               : NULL;
}

/* A suspect may itself be a victim, whose size was changed by an overrun that spared its canary. */
static bool blame_block_below(guard_t *guard, const header_t *victim)
{
    const guard_note_t *culprit = NULL;
    for (const guard_note_t *note; (note = suspect_below(&guard->list, victim));
         victim = &note->header)
        culprit = note;
    return culprit && locate_damage(guard, culprit);
}

os_memory_error_t os_memory_guard_find_damage(guard_t *guard, const guard_note_t *note)
{
    const uint8_t *block = block_after_note(note);
    size_t bytes = block_bytes_of(&note->header);
    guard_back_t back = read_back(block + bytes);
    bool is_sound = note->canary == WORD_OF(CANARY) && back.canary == WORD_OF(CANARY) &&
                    (is_held(note) ? is_untouched(block, bytes)
                                   : back.outer_canary == WORD_OF(CANARY) &&
                                         (note->outer_canary == WORD_OF(CANARY) ||
                                          note->outer_canary == RESIZED));
    if (likely(is_sound))
        return OS_MEMORY_ERROR_NONE;
    return blame_block_below(guard, &note->header) ? guard->report.error
                                                   : locate_damage(guard, note);
}

UNWATCHED bool os_memory_guard_find_culprit(guard_t *guard, const header_t *header)
{
    block_list_t *list = &guard->list;
    if (blame_block_below(guard, header))
        return true;
    if (!os_memory_list_can_read(list, link_of(list, header)))
        return false;
    const size_t links[] = {header->next, header->previous};
    for (size_t i = 0; i < COUNT_OF(links); i++)
        if (links[i] && os_memory_list_can_read(list, links[i]) &&
            blame_block_below(guard, header_at(list, links[i])))
            return true;
    return false;
}
