/*
 * See os/memory/backtrace.h. On bare metal:
 *
 * 1. A function's prologue says how large its frame is, and where in it the return address lies.
 *    No other word of the stack is taken for one, so stale addresses are not seen.
 * 2. That word must follow a call instruction. If it does not, the backtrace ends.
 * 3. Whatever the stack holds, nothing is read outside the bounds that are worked out first.
 */
#include <os/memory/backtrace.h>

#include "prologue.h"

#if defined(READS_THUMB_PROLOGUES) || defined(READS_RISCV_PROLOGUES)

#ifdef READS_THUMB_PROLOGUES
#include "port/cortex_m.h"
#endif

/* A memory is taken to have no hole in it if it is shorter than a bank, and to end with a page. */
enum { BANK_BYTES = 1 << 20, MEMORY_PAGE_BYTES = 4096 };

/* The C library's start-up code and unwinder ask these of a linker script. None is needed here. */
extern const char __init_array_end[] WEAK, __exidx_end[] WEAK, __stack[] WEAK;

typedef struct {
    uintptr_t code, stack, frame;
} registers_t;

static bool is_just_above(uintptr_t address, uintptr_t other)
{
    return address - other < BANK_BYTES;
}

/* From the image's start or the bank's, to the end of the last page that is known to be in use. */
static readable_t code_around(uintptr_t here, uintptr_t image)
{
    static const char constant = 1;
    const uintptr_t landmarks[] = {(uintptr_t)&constant, (uintptr_t)__init_array_end - 1,
                                   (uintptr_t)__exidx_end - 1};
    uintptr_t last = here;
    for (size_t i = 0; i < COUNT_OF(landmarks); i++)
        if (is_just_above(landmarks[i], last))
            last = landmarks[i];
    return (readable_t){is_just_above(here, image) ? image : round_down(here, BANK_BYTES),
                        round_up(last + 1, MEMORY_PAGE_BYTES)};
}

/* Nothing tells where a task's stack ends, but RAM goes on at least to the main stack's top. */
static readable_t stack_above(uintptr_t pointer, uintptr_t main_top)
{
    return (readable_t){pointer, is_just_above(main_top, pointer)
                                     ? main_top
                                     : round_up(pointer, MEMORY_PAGE_BYTES)};
}

static bool read_stack(const readable_t *stack, uintptr_t address, uintptr_t *word)
{
    if (address % sizeof *word || !can_read_at(stack, address, sizeof *word))
        return false;
    *word = *(const volatile uintptr_t *)address;
    return true;
}

/* Sets the registers to what they will be once their function has returned. */
static bool step_out(registers_t *registers, const readable_t *code, const readable_t *stack)
{
    stack_frame_t frame;
    if (!os_memory_read_prologue(code, round_down(registers->code, 2), &frame) ||
        (frame.is_variable && !frame.has_pointer))
        return false;
    uintptr_t top =
        frame.is_variable ? registers->frame + frame.pointer_depth : registers->stack + frame.depth;
    if (top <= registers->stack)
        return false;
    registers->stack = top;
    return (!frame.saved_depth || read_stack(stack, top - frame.saved_depth, &registers->frame)) &&
           read_stack(stack, top - frame.return_depth, &registers->code) &&
           can_read_at(code, registers->code, 1) && os_memory_follows_call(code, registers->code);
}

OS_MEMORY_NOINLINE size_t os_memory_get_backtrace(void **frames, size_t capacity)
{
#ifdef READS_THUMB_PROLOGUES
    if (!is_privileged())
        return 0;
    uintptr_t image = get_vector_table();
    uintptr_t main_top = get_main_stack_top();
#else
    uintptr_t image = 0;
    uintptr_t main_top = (uintptr_t)__stack;
#endif
    registers_t registers;
    OS_MEMORY_GET_REGISTERS(registers.code, registers.stack, registers.frame);
    readable_t code = code_around(registers.code, image);
    readable_t stack = stack_above(registers.stack, main_top);
    size_t count = 0;
    while (count < capacity && step_out(&registers, &code, &stack))
        frames[count++] = (void *)registers.code;
    return count;
}

#elif defined(__GLIBC__)

#include <unwind.h>

typedef struct {
    void **frames;
    size_t capacity, count;
    bool has_left_own_frame;
} unwinding_t;

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *argument)
{
    unwinding_t *unwinding = argument;
    uintptr_t address = _Unwind_GetIP(context);
    if (!address || unwinding->count == unwinding->capacity)
        return _URC_END_OF_STACK;
    if (unwinding->has_left_own_frame)
        unwinding->frames[unwinding->count++] = (void *)address;
    unwinding->has_left_own_frame = true;
    return _URC_NO_REASON;
}

/* glibc's own backtrace() allocates on first use. */
OS_MEMORY_NOINLINE size_t os_memory_get_backtrace(void **frames, size_t capacity)
{
    unwinding_t unwinding = {frames, capacity, 0, false};
    _Unwind_Backtrace(add_frame, &unwinding);
    return unwinding.count;
}

#else

size_t os_memory_get_backtrace(void **frames, size_t capacity)
{
    (void)frames, (void)capacity;
    return 0;
}

#endif
