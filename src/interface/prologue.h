/* What a backtrace needs to know of an instruction set. Each has a file: prologue_thumb.c, say. */
#ifndef OS_MEMORY_PROLOGUE_H
#define OS_MEMORY_PROLOGUE_H

#include "arithmetic.h"

#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
#define READS_THUMB_PROLOGUES
#elif defined(__riscv) && __riscv_xlen == 32 && !defined(__unix__)
#define READS_RISCV_PROLOGUES
#endif

/* How far before a call its function's prologue may be. */
enum { MOST_FUNCTION_BYTES = 8192 };

/* Memory that can be read. */
typedef struct {
    uintptr_t start, end;
} readable_t;

/* A function's part of the stack. Each depth is in bytes below its caller's stack pointer. */
typedef struct {
    size_t depth;         /* of the stack pointer */
    size_t return_depth;  /* of the return address */
    size_t saved_depth;   /* of the caller's frame pointer; 0 if that is still in its register */
    size_t pointer_depth; /* of what the frame pointer points at, */
    bool has_pointer;     /* if the prologue sets it */
    bool is_variable;     /* The stack pointer has moved further, as alloca() moves it. */
} stack_frame_t;

static inline bool can_read_at(const readable_t *memory, uintptr_t address, size_t bytes)
{
    return address >= memory->start && address < memory->end && memory->end - address >= bytes;
}

/* The halfword at an even address; or 0, which starts no prologue and no call. */
INLINED uint32_t code_at(const readable_t *code, uintptr_t address)
{
    return address - code->start < code->end - code->start ? *(const volatile uint16_t *)address
                                                           : 0;
}

/* Whether a word is an address that a call in the code would return to. */
bool os_memory_follows_call(const readable_t *code, uintptr_t word);

/* The frame of the function that is at an even address. False if no prologue is found. */
bool os_memory_read_prologue(const readable_t *code, uintptr_t address, stack_frame_t *frame);

#endif
