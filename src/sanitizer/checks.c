/* See checks.h. */
#include "checks.h"

#include "interface/lock.h"
#include "watched.h"

/* The offset in a span of the first forbidden byte from one offset up to another, or that other. */
static size_t first_forbidden(const span_t *span, size_t from, size_t to)
{
    for (size_t at = round_down(from, MARKED_BYTES); at < to; at += MARKED_BYTES) {
        mark_t mark = span->marks[at / MARKED_BYTES];
        if (mark < MARKED_BYTES)
            return smaller(larger(at + (mark < 0 ? 0 : (uint8_t)mark), from), to);
    }
    return to;
}

/* A resource's own slots touch its tags and its free memory, with memcpy and memset too. */
static bool is_at_work(const os_memory_t *memory)
{
    return watched_of(memory)->depth || (has_trait(memory, GROWS) && os_memory_section_depth);
}

/* The first byte of an access that a span forbids, or NULL. */
static const void *find_fault(span_t *span, uintptr_t start, size_t bytes, action_t action)
{
    os_memory_t *memory = load_word(span->memory);
    size_t span_bytes = OS_MEMORY_LOAD_ACQUIRE(span->bytes);
    size_t from = start - span->start;
    if (from >= span_bytes) {
        /* An access from below that takes in the resource's struct copies or wipes the whole arena.
         */
        if (0 - from < bytes && distance((void *)start, memory) < bytes) {
            if (action == WRITING)
                os_memory_shadow_drop(memory, 1);
            return NULL;
        }
        if (0 - from >= bytes)
            return NULL;
        bytes -= 0 - from;
        from = 0;
    }
    if (!is_standing(span)) {
        store_word(span->bytes, 0);
        return NULL;
    }
    /* A pool's span takes in the first words of its struct, which every call on it reads. */
    if (distance(memory, (void *)start) < MARKED_BYTES && bytes >= sizeof(void *))
        return NULL;
    size_t to = from + smaller(bytes, span_bytes - from);
    size_t fault = first_forbidden(span, from, to);
    size_t block_bytes = watched_of(memory)->block_bytes;
    if (block_bytes) /* No access goes on from one block of a pool into the next. */
        fault = smaller(fault, from - from % block_bytes + block_bytes);
    return fault < to && !is_at_work(memory) ? (void *)(span->start + fault) : NULL;
}

OS_MEMORY_NOINLINE void os_memory_check_access(const void *start, size_t bytes, action_t action,
                                               const void *site)
{
    if (load_word(os_memory_shadow.key) != SHADOW_KEY)
        return;
    FOR_EACH_SPAN(span)
    {
        const void *address = find_fault(span, (uintptr_t)start, bytes, action);
        if (address) {
            os_memory_report_access(span->memory, &(access_t){start, bytes, action, site}, address);
            return;
        }
    }
}

/* The usual access lies outside the spans, or within the allowed bytes of one mark. */
INLINED bool is_plainly_allowed(uintptr_t address, int bytes)
{
    if (load_word(os_memory_shadow.key) != SHADOW_KEY)
        return true;
    const span_t *span = os_memory_shadow.spans;
    do {
        size_t offset = address - span->start;
        if (offset < span->bytes &&
            unlikely((int)(offset % MARKED_BYTES) + bytes > span->marks[offset / MARKED_BYTES]))
            return false;
    } while (unlikely(++span < os_memory_shadow.end));
    return true;
}

#define DEFINE_CHECK(name, bytes, action)                                                          \
    void __asan_##name##bytes##_noabort(const void *address);                                      \
    void __asan_##name##bytes##_noabort(const void *address)                                       \
    {                                                                                              \
        if (unlikely(!is_plainly_allowed((uintptr_t)address, bytes)))                              \
            os_memory_check_access(address, bytes, action, CALL_SITE);                             \
    }

#define DEFINE_CHECKS(name, action)                                                                \
    DEFINE_CHECK(name, 1, action)                                                                  \
    DEFINE_CHECK(name, 2, action)                                                                  \
    DEFINE_CHECK(name, 4, action)                                                                  \
    DEFINE_CHECK(name, 8, action)                                                                  \
    DEFINE_CHECK(name, 16, action)                                                                 \
    void __asan_##name##N_noabort(const void *address, size_t bytes);                              \
    void __asan_##name##N_noabort(const void *address, size_t bytes)                               \
    {                                                                                              \
        os_memory_check_access(address, bytes, action, CALL_SITE);                                 \
    }

DEFINE_CHECKS(load, READING)
DEFINE_CHECKS(store, WRITING)

/* An error handler may leave by longjmp, or by throwing. */
void __asan_handle_no_return(void);
void __asan_handle_no_return(void)
{
    os_memory_forget_handler();
}

/* These are for stacks and globals, which are not watched. */
#define DEFINE_NOTHING(name)                                                                       \
    void __asan_##name(void);                                                                      \
    void __asan_##name(void) {}

DEFINE_NOTHING(before_dynamic_init)
DEFINE_NOTHING(after_dynamic_init)
