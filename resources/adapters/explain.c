/* See os/memory/explain.h. */
#include <os/memory/explain.h>

#include <os/memory/backtrace.h>
#include <os/memory/guard.h>

#include "explain.h"
#include "interface/text.h"
#include "interface/walk.h"
#include "tracking.h"

/* A program that has no guard, tracker or sanitizer has no need of these, and does not link them.
 */
OS_MEMORY_REFER_WEAKLY(os_memory_guard_get_report)
OS_MEMORY_REFER_WEAKLY(os_memory_guard_print_report)
OS_MEMORY_REFER_WEAKLY(os_memory_tracker_print_near)
OS_MEMORY_REFER_WEAKLY(os_memory_explain_access)

static const char *meaning_of(os_memory_error_t error)
{
    switch (error) {
    case OS_MEMORY_ERROR_NONE:
        break;
    case OS_MEMORY_ERROR_DOUBLE_FREE:
        return "The block had been freed already.";
    case OS_MEMORY_ERROR_FOREIGN_POINTER:
        return "The address is not this resource's. It may be another's, a variable's, or garbage.";
    case OS_MEMORY_ERROR_BAD_POINTER:
        return "The pointer has been moved, or the block before it has run over its header.";
    case OS_MEMORY_ERROR_IN_INTERRUPT:
        return "The lock cannot protect a handler or an unprivileged thread. Use a pool, or defer "
               "the free.";
    case OS_MEMORY_ERROR_BAD_REGION:
        return "The memory is too small for a heap, overlaps one, or is one region too many.";
    case OS_MEMORY_ERROR_OVERRUN:
        return "Something went past the end of the block.";
    case OS_MEMORY_ERROR_UNDERRUN:
        return "Something went before the start of the block.";
    case OS_MEMORY_ERROR_WRITE_AFTER_FREE:
        return "Something wrote to the block once it was free.";
    case OS_MEMORY_ERROR_WRONG_SIZE:
        return "The size that was given back is not the one that was asked for.";
    case OS_MEMORY_ERROR_WRONG_ALIGNMENT:
        return "The alignment that was given back is not the one that was asked for.";
    case OS_MEMORY_ERROR_DAMAGED:
        return "Something has overwritten the heap's bookkeeping, or a canary.";
    case OS_MEMORY_ERROR_READ_AFTER_FREE:
        return "Something read the block once it was free.";
    case OS_MEMORY_ERROR_STRAY_ACCESS:
        return "Something touched the heap where there is no block.";
    }
    return NULL;
}

/* The block of the guard's newest finding, if that is this error or the damage behind it. */
static const void *guards_finding(os_memory_t *memory, os_memory_error_t error, const void *address,
                                  bool is_damaged)
{
    os_memory_guard_report_t report;
    return os_memory_guard_get_report && os_memory_guard_get_report(memory, &report) &&
                   (is_damaged || (report.error == error && report.block == address))
               ? report.block
               : NULL;
}

/* The damaged block, or the last sound one before the damage; or NULL. */
static const void *locate_damage(os_memory_t *memory)
{
    os_memory_cursor_t cursor = {0};
    while (os_memory_check_step(memory, &cursor, 16) == OS_MEMORY_STEP_MORE)
        continue;
    return cursor.damage;
}

static void print_findings(os_memory_t *memory, os_memory_error_t error, const void *address,
                           bool is_damaged, os_memory_print_t *print, void *context)
{
    const void *found = guards_finding(memory, error, address, is_damaged);
    if (found) {
        os_memory_guard_print_report(memory, print, context);
        address = found;
    } else if (is_damaged) {
        const void *damage = locate_damage(memory);
        PRINT_LINE(print, context, "  The heap is damaged at, or just after, the block at %p.",
                   damage);
        address = damage;
    }
    if (os_memory_tracker_print_near && address)
        os_memory_tracker_print_near(memory, address, print, context);
}

/* The library's own come first. */
static OS_MEMORY_NOINLINE void print_calls(os_memory_print_t *print, void *context)
{
    void *frames[20];
    size_t count = os_memory_get_backtrace(frames, COUNT_OF(frames));
    for (size_t i = 1; i < count; i++)
        PRINT_LINE(print, context, "  called from %p", frames[i]);
}

void os_memory_explain(os_memory_t *memory, os_memory_error_t error, const void *address,
                       os_memory_print_t *print, void *context)
{
    /* A caller that a lock has refused would be refused again. */
    bool can_ask = memory && error != OS_MEMORY_ERROR_IN_INTERRUPT;
    bool is_damaged = can_ask &&
                      (error == OS_MEMORY_ERROR_BAD_POINTER || error == OS_MEMORY_ERROR_DAMAGED) &&
                      !os_memory_check(memory);
    const char *name = memory && os_memory_is_intact(memory) ? os_memory_get_name(memory) : NULL;
    if (can_ask && error == OS_MEMORY_ERROR_DAMAGED && !is_damaged) {
        PRINT_LINE(print, context, "os-memory: no damage found in %s", name);
        return;
    }
    line_t line = {0};
    os_memory_line_add(&line, "os-memory: %s", os_memory_describe_error(error));
    if (address)
        os_memory_line_add(&line, ", %p", address);
    if (name)
        os_memory_line_add(&line, ", in %s", name);
    os_memory_line_print(&line, print, context);
    if (meaning_of(error)) {
        os_memory_line_add(&line, "  %s", meaning_of(error));
        os_memory_line_print(&line, print, context);
    }
    bool is_explained =
        os_memory_explain_access && os_memory_explain_access(error, address, print, context);
    if (!is_explained && can_ask && name)
        print_findings(memory, error, address, is_damaged, print, context);
    print_calls(print, context);
}

static os_memory_print_t *stock_print;
static void *stock_context;

/* If explaining leads to another error, as when print allocates, the first is the one that counts.
 */
static void explain_and_trap(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    static bool is_explaining;
    if (is_explaining)
        return;
    is_explaining = true;
    os_memory_explain(memory, error, address, stock_print, stock_context);
    is_explaining = false;
    os_memory_trap(memory, error, address);
}

void os_memory_explain_errors(os_memory_print_t *print, void *context)
{
    stock_print = print;
    stock_context = context;
    os_memory_set_error_handler(print ? explain_and_trap : NULL);
}
