/*
 * 32-bit RISC-V prologues, as GCC and Clang write them. Other instructions may come in between.
 *
 *     addi sp, sp, -32
 *     sw ra, 28(sp)        found by searching back from the call
 *     sw s0, 24(sp)
 *     addi s0, sp, 32      if there is a frame pointer
 *     addi sp, sp, -2000   if the frame is large; or lui t0, -1; addi t0, t0, 16; add sp, sp, t0
 *
 * Under -msave-restore, jal t0, __riscv_save_N stands for the first three.
 */
#include "prologue.h"

#ifdef READS_RISCV_PROLOGUES

enum { ZERO, RA, SP, T0 = 5, T1, S0 = 8 };

/* An instruction, as its uncompressed form has it. */
typedef struct {
    enum { OTHER_OP, ADD_CONSTANT, ADD_REGISTER, SUBTRACT, STORE_WORD, JUMP, BRANCH } kind;
    uint32_t target, source, other; /* registers; a store saves other, at an offset from source */
    int32_t constant;
    size_t bytes;
} riscv_t;

static uint32_t field(uint32_t op, unsigned high, unsigned low)
{
    return op >> low & ((2U << (high - low)) - 1);
}

static int32_t with_sign(uint32_t value, unsigned bits)
{
    return (int32_t)(value ^ 1U << (bits - 1)) - (int32_t)(1U << (bits - 1));
}

static riscv_t decode_compressed(uint32_t op)
{
    uint32_t rd = field(op, 11, 7);
    uint32_t rs2 = field(op, 6, 2);
    int32_t six = with_sign(field(op, 12, 12) << 5 | rs2, 6);
    switch (op & 0xE003) {
    case 0x0000: /* c.addi4spn */
        return (riscv_t){op ? ADD_CONSTANT : OTHER_OP,
                         S0 + field(op, 4, 2),
                         SP,
                         0,
                         (int32_t)(field(op, 10, 7) << 6 | field(op, 12, 11) << 4 |
                                   field(op, 5, 5) << 3 | field(op, 6, 6) << 2),
                         2};
    case 0x0001: /* c.addi */
        return (riscv_t){ADD_CONSTANT, rd, rd, 0, six, 2};
    case 0x4001: /* c.li */
        return (riscv_t){ADD_CONSTANT, rd, ZERO, 0, six, 2};
    case 0x6001: /* c.lui, c.addi16sp */
        if (rd != SP)
            return (riscv_t){ADD_CONSTANT, rd, ZERO, 0, six * 4096, 2};
        return (riscv_t){ADD_CONSTANT,
                         SP,
                         SP,
                         0,
                         with_sign(field(op, 12, 12) << 9 | field(op, 4, 3) << 7 |
                                       field(op, 5, 5) << 6 | field(op, 2, 2) << 5 |
                                       field(op, 6, 6) << 4,
                                   10),
                         2};
    case 0x2001: /* c.jal */
        return (riscv_t){JUMP, RA, .bytes = 2};
    case 0xA001: /* c.j */
    case 0xC001: /* c.beqz */
    case 0xE001: /* c.bnez */
        return (riscv_t){BRANCH, .bytes = 2};
    case 0x8002: /* c.add, c.mv; c.jalr, c.jr */
        return rs2 ? (riscv_t){ADD_REGISTER, rd, op & 0x1000 ? rd : ZERO, rs2, 0, 2}
                   : (riscv_t){JUMP, op & 0x1000 && rd ? RA : ZERO, rd, .bytes = 2};
    case 0xC002: /* c.swsp */
        return (riscv_t){
            STORE_WORD, ZERO, SP, rs2, (int32_t)(field(op, 8, 7) << 6 | field(op, 12, 9) << 2), 2};
    default:
        return (riscv_t){.bytes = 2};
    }
}

static riscv_t riscv_at(const readable_t *code, uintptr_t address)
{
    uint32_t op = code_at(code, address);
    if ((op & 3) != 3)
        return decode_compressed(op);
    op |= code_at(code, address + 2) << 16;
    uint32_t rd = field(op, 11, 7);
    uint32_t rs1 = field(op, 19, 15);
    uint32_t rs2 = field(op, 24, 20);
    if ((op & 0x707F) == 0x0013) /* addi */
        return (riscv_t){ADD_CONSTANT, rd, rs1, 0, with_sign(op >> 20, 12), 4};
    if ((op & 0x7F) == 0x37) /* lui */
        return (riscv_t){ADD_CONSTANT, rd, ZERO, 0, (int32_t)(op & 0xFFFFF000), 4};
    if ((op & 0xBE00707F) == 0x0033) /* add, sub */
        return (riscv_t){op >> 30 ? SUBTRACT : ADD_REGISTER, rd, rs1, rs2, 0, 4};
    if ((op & 0x707F) == 0x2023) /* sw */
        return (riscv_t){STORE_WORD, ZERO, rs1, rs2, with_sign(op >> 25 << 5 | rd, 12), 4};
    if ((op & 0x707F) == 0x0067) /* jalr */
        return (riscv_t){JUMP, rd, rs1, 0, with_sign(op >> 20, 12), 4};
    if ((op & 0x7F) == 0x6F) /* jal */
        return (riscv_t){JUMP,
                         rd,
                         ZERO,
                         0,
                         with_sign(op >> 31 << 20 | field(op, 19, 12) << 12 |
                                       field(op, 20, 20) << 11 | field(op, 30, 21) << 1,
                                   21),
                         4};
    return (riscv_t){(op & 0x7F) == 0x63 ? BRANCH : OTHER_OP, .bytes = 4};
}

static bool takes_stack(riscv_t op)
{
    return op.kind == ADD_CONSTANT && op.target == SP && op.source == SP && op.constant < 0;
}

static bool saves(riscv_t op, uint32_t number)
{
    return op.kind == STORE_WORD && op.source == SP && op.other == number && op.constant >= 0;
}

static bool calls_saver(riscv_t op)
{
    return op.kind == JUMP && op.target == T0;
}

/* A routine of libgcc may take more than it needs, and give back what it then puts in t1. */
static size_t taken_by_saver(const readable_t *code, uintptr_t at, riscv_t call)
{
    uintptr_t saver = at + (uintptr_t)call.constant;
    if (call.source != ZERO) /* after auipc */
        saver += (code_at(code, at - 2) << 16 | (code_at(code, at - 4) & 0xF000)) - 4;
    riscv_t first = riscv_at(code, round_down(saver, 2));
    riscv_t second = riscv_at(code, round_down(saver, 2) + first.bytes);
    bool gives_back = second.kind == ADD_CONSTANT && second.target == T1;
    return takes_stack(first) ? (size_t)((gives_back ? second.constant : 0) - first.constant) : 0;
}

/* Whether a halfword can start one of the three above. It spares decoding most. */
INLINED bool may_matter(uint32_t half)
{
    return (half & 0xFFF) == 0x113 || (half & 0x8F83) == 0x0101 || (half & 0xE07F) == 0xC006 ||
           (half & 0xF07F) == 0x2023 || (half & 0xFF7) == 0x2E7;
}

/* Where the frame is made, and how deep in it the return address lies; or 0. */
static uintptr_t find_prologue(const readable_t *code, uintptr_t address, size_t *return_depth)
{
    uintptr_t least = address - smaller(address - code->start, MOST_FUNCTION_BYTES);
    int32_t offset = -1; /* of ra from sp, once its store is found */
    for (uintptr_t at = address; at > least;) {
        if (!may_matter(code_at(code, at -= 2)))
            continue;
        riscv_t op = riscv_at(code, at);
        if (calls_saver(op) && taken_by_saver(code, at, op)) {
            *return_depth = 4;
            return at;
        }
        /* Half of a store at a large offset looks like a frame that is too small for it. */
        if (offset >= 0 && takes_stack(op) && offset < -op.constant) {
            *return_depth = (size_t)(-op.constant - offset);
            return at;
        }
        if (saves(op, RA))
            offset = op.constant;
    }
    return 0;
}

bool os_memory_read_prologue(const readable_t *code, uintptr_t address, stack_frame_t *frame)
{
    *frame = (stack_frame_t){0};
    uintptr_t at = find_prologue(code, address, &frame->return_depth);
    if (!at)
        return false;
    uint32_t t0 = 0;
    /* The prologue ends by the first branch. After that, only a variable frame can grow. */
    for (bool is_prologue = true; at < address && (is_prologue || frame->has_pointer);) {
        riscv_t op = riscv_at(code, at);
        if (op.target == SP && (op.kind == ADD_REGISTER || op.kind == SUBTRACT)) {
            if (is_prologue && op.kind == ADD_REGISTER && op.other == T0 && t0)
                frame->depth -= t0;
            else
                frame->is_variable = true;
        } else if (!is_prologue) {
            frame->is_variable |= takes_stack(op);
        } else if (takes_stack(op)) {
            frame->depth += (size_t)-op.constant;
        } else if (calls_saver(op)) {
            frame->depth += taken_by_saver(code, at, op);
            frame->saved_depth = 8;
        } else if (saves(op, S0) && !frame->saved_depth) {
            frame->saved_depth = frame->depth - (size_t)op.constant;
        } else if (op.kind == ADD_CONSTANT && op.target == T0) {
            t0 = (op.source == T0 ? t0 : 0) + (uint32_t)op.constant;
        } else if (op.kind == ADD_CONSTANT && op.target == S0 && op.source == SP) {
            frame->pointer_depth = frame->depth - (size_t)op.constant;
            frame->has_pointer = true;
        } else {
            is_prologue = op.kind != JUMP && op.kind != BRANCH;
        }
        at += op.bytes;
    }
    return true;
}

bool os_memory_follows_call(const readable_t *code, uintptr_t word)
{
    for (size_t bytes = 2; bytes <= 4 && !(word & 1); bytes += 2) {
        riscv_t op = riscv_at(code, word - bytes);
        if (op.kind == JUMP && op.target == RA && op.bytes == bytes)
            return true;
    }
    return false;
}

#endif
