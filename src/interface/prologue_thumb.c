/*
 * Thumb prologues, as GCC and Clang write them. Other instructions may come in between.
 *
 *     push {r0-r3}         or sub sp: arguments that are to lie beside those on the stack
 *     push {r4-r7, lr}     found by searching back from the call
 *     mov lr, r8           on Cortex-M0, to push the high registers
 *     push {lr}            or vpush
 *     sub sp, #16          or, on Cortex-M0: ldr r4, =-1000; add sp, r4
 *     add r7, sp, #0       if there is a frame pointer
 */
#include "prologue.h"

#ifdef READS_THUMB_PROLOGUES

/* A list of registers has a bit for each. */
enum { R7 = 1 << 7, LR = 1 << 14 };

/* How far before the push of lr the first two forms above are looked for. */
enum { ARGUMENTS_REACH = 8, HIGH_REGISTERS_REACH = 128 };

typedef struct {
    uint32_t first, second; /* A narrow instruction is just the first halfword. */
} thumb_t;

static thumb_t thumb_at(const readable_t *code, uintptr_t address)
{
    return (thumb_t){code_at(code, address), code_at(code, address + 2)};
}

static bool is_wide_thumb(thumb_t op)
{
    return op.first >= 0xE800;
}

static bool is_thumb_branch(thumb_t op)
{
    return (op.first & 0xF000) == 0xD000 ||                         /* b<cond>, udf, svc */
           (op.first & 0xF800) == 0xE000 ||                         /* b */
           (op.first & 0xF500) == 0xB100 ||                         /* cbz, cbnz */
           (op.first & 0xFF00) == 0x4700 ||                         /* bx, blx */
           (op.first & 0xFF00) == 0xBD00 ||                         /* pop {pc} */
           (op.first == 0xE8BD && op.second & 0x8000) ||            /* pop.w {pc} */
           ((op.first & 0xF800) == 0xF000 && op.second & 0x8000 &&  /* b.w, bl, */
            (op.second & 0x5000 || (op.first & 0x0380) != 0x0380)); /* but not mrs or dmb */
}

static uint32_t pushed_by(thumb_t op)
{
    if ((op.first & 0xFE00) == 0xB400) /* push */
        return (op.first & 0xFF) | (op.first & 0x100 ? LR : 0);
    if (op.first == 0xE92D) /* push.w */
        return op.second;
    if (op.first == 0xF84D && (op.second & 0xFFF) == 0xD04) /* str rt, [sp, #-4]! */
        return 1U << (op.second >> 12);
    return 0;
}

static size_t bytes_of_registers(uint32_t list)
{
    size_t bytes = 0;
    for (; list; list &= list - 1)
        bytes += 4;
    return bytes;
}

/* What a push, or a subtraction of a constant, takes from the stack pointer. */
static size_t taken_by(thumb_t op)
{
    if ((op.first & 0xFF80) == 0xB080) /* sub sp, #bytes */
        return (op.first & 0x7F) * 4;
    if ((op.first & 0xFFBF) == 0xED2D) /* vpush */
        return (op.second & 0xFF) * 4;
    if ((op.second & 0x8F00) == 0x0D00) {
        uint32_t twelve = (op.first & 0x400) << 1 | (op.second & 0x7000) >> 4 | (op.second & 0xFF);
        if ((op.first & 0xFBFF) == 0xF2AD) /* subw sp, sp, #bytes */
            return twelve;
        if ((op.first & 0xFBEF) == 0xF1AD) /* sub.w sp, sp, #bytes, where a byte is rotated */
            return twelve < 0x400 ? twelve : (0x80 | (twelve & 0x7F)) << (32 - (twelve >> 7));
    }
    return bytes_of_registers(pushed_by(op));
}

static bool sets_stack_pointer(thumb_t op)
{
    return (op.first & 0xFD87) == 0x4485 ||                        /* mov or add sp, rm */
           (op.first == 0xEBAD && (op.second & 0x0F00) == 0x0D00); /* sub.w sp, sp, rm */
}

/* Whether lr holds a high register by the time of a push, and so not the return address. */
static bool is_second_push(const readable_t *code, uintptr_t push)
{
    for (uintptr_t at = push - 2; push - at <= HIGH_REGISTERS_REACH; at -= 2) {
        thumb_t op = {code_at(code, at), 0};
        if ((op.first & 0xFFE7) == 0x46C6) /* mov lr, r8 to r11 */
            return true;
        if (is_wide_thumb(op) || is_thumb_branch(op))
            break;
    }
    return false;
}

static uintptr_t find_push_of_lr(const readable_t *code, uintptr_t address)
{
    uintptr_t least = address - smaller(address - code->start, MOST_FUNCTION_BYTES);
    for (uintptr_t at = address; at > least;) {
        uint32_t first = *(const volatile uint16_t *)(at -= 2);
        if ((first >> 8 == 0xB5 || first == 0xE92D || first == 0xF84D) &&
            pushed_by(thumb_at(code, at)) & LR && !is_second_push(code, at))
            return at;
    }
    return 0;
}

static size_t argument_bytes_before(const readable_t *code, uintptr_t push)
{
    for (uintptr_t at = push - 2; push - at <= ARGUMENTS_REACH; at -= 2) {
        thumb_t op = {code_at(code, at), 0};
        if ((op.first & 0xFFF8) == 0xB408 || (op.first >= 0xB081 && op.first <= 0xB084))
            return taken_by(op);
        if (op.first == 0x4770 || op.first >> 8 == 0xBD) /* the return of the function before */
            break;
    }
    return 0;
}

/* The constant that the nearest ldr before an address gives a register; or 0. */
static uint32_t literal_in(const readable_t *code, uint32_t number, uintptr_t from, uintptr_t at)
{
    while (at > from) {
        uint32_t op = code_at(code, at -= 2);
        uintptr_t literal = round_down(at + 4, 4) + (op & 0xFF) * 4;
        if (number < 8 && op >> 8 == (0x48 | number) && can_read_at(code, literal, 4))
            return *(const volatile uint32_t *)literal;
    }
    return 0;
}

static void add_to_thumb_frame(stack_frame_t *frame, thumb_t op)
{
    uint32_t pushed = pushed_by(op);
    if (pushed & R7 && !frame->saved_depth)
        frame->saved_depth = frame->depth + bytes_of_registers(pushed & ~(R7 - 1U));
    frame->depth += taken_by(op);
    if (op.first >> 8 == 0xAF || op.first == 0x466F) { /* add r7, sp, #bytes; mov r7, sp */
        frame->pointer_depth = frame->depth - (op.first == 0x466F ? 0 : (op.first & 0xFF) * 4);
        frame->has_pointer = true;
    }
}

bool os_memory_read_prologue(const readable_t *code, uintptr_t address, stack_frame_t *frame)
{
    uintptr_t push = find_push_of_lr(code, address);
    if (!push)
        return false;
    size_t argument_bytes = argument_bytes_before(code, push);
    *frame = (stack_frame_t){.depth = argument_bytes, .return_depth = argument_bytes + 4};
    /* The prologue ends by the first branch. After that, only a variable frame can grow. */
    bool is_prologue = true;
    for (uintptr_t at = push; at < address && (is_prologue || frame->has_pointer);) {
        thumb_t op = thumb_at(code, at);
        if (is_prologue && (op.first & 0xFF87) == 0x4485) { /* add sp, rm */
            uint32_t literal = literal_in(code, op.first >> 3 & 15, push, at);
            frame->depth -= literal;
            frame->is_variable |= !literal;
        } else if (sets_stack_pointer(op)) {
            frame->is_variable = true;
        } else if (is_prologue) {
            add_to_thumb_frame(frame, op);
            is_prologue = !is_thumb_branch(op);
        }
        at += is_wide_thumb(op) ? 4 : 2;
    }
    return true;
}

bool os_memory_follows_call(const readable_t *code, uintptr_t word)
{
    if (!(word & 1))
        return false;
    thumb_t op = thumb_at(code, word - 1 - 4);
    return ((op.first & 0xF800) == 0xF000 && (op.second & 0xD000) == 0xD000) || /* bl */
           (op.second & 0xFF87) == 0x4780;                                      /* blx rm */
}

#endif
