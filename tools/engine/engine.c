/* An emulated Cortex-M core that counts an allocator's instructions, for engine.py to load. */
#define _DEFAULT_SOURCE

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unicorn/unicorn.h>
#include <unistd.h>

#include "job.h"

enum { RETURN_ADDRESS = FLASH_END - 16 };
enum { PAINTED_BYTES = 16384, PAINT = 0xC3 };
enum { TAKEN_BRANCH_CYCLES = 2 };

typedef struct {
    uint64_t calls, instructions, worst, cycles;
} tally_t;

typedef struct {
    uint8_t *memory; /* all of the core's, from address 0 */
    tally_t *tallies;
    const uint8_t *cycles;
    uint64_t budget, pending, pending_cycles;
    uint64_t following; /* the address after the last block */
    uint32_t pending_kind;
    uint32_t callers_stack; /* the replay's stack pointer; 0 until the first call after set-up */
} count_t;

/* NULL on failure. Its pages cost nothing until they are touched. */
uint8_t *engine_map_memory(void);
void engine_unmap_memory(uint8_t *memory);

/*
 * Runs the job in memory. With tallies, one for each kind of call, it counts into them, and stops
 * once budget instructions are spent. cycles is NULL, or has the cost of the instruction at each
 * halfword below REPLAY. Returns NULL, or why the core could not run.
 */
const char *engine_run(uint8_t *memory, uint32_t entry, tally_t *tallies, const uint8_t *cycles,
                       uint64_t budget);

uint8_t *engine_map_memory(void)
{
    void *memory = mmap(NULL, RAM_END, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

void engine_unmap_memory(uint8_t *memory)
{
    munmap(memory, RAM_END);
}

/* The replay makes every call from one depth, so the stack is painted once. */
static void paint_stack(uc_engine *core, count_t *count)
{
    uc_reg_read(core, UC_ARM_REG_SP, &count->callers_stack);
    memset(count->memory + count->callers_stack - PAINTED_BYTES, PAINT, PAINTED_BYTES);
}

static uint32_t stack_bytes_written(const count_t *count)
{
    uint32_t bytes = count->callers_stack ? PAINTED_BYTES : 0;
    while (bytes && count->memory[count->callers_stack - bytes] == PAINT)
        bytes--;
    return (bytes + 3) & ~3U;
}

/* A call is the Thumb instructions between leaving the replay and coming back to it. */
static void count_block(uc_engine *core, uint64_t address, uint32_t bytes, void *context)
{
    count_t *count = context;
    if (count->pending && address != count->following)
        count->pending_cycles += TAKEN_BRANCH_CYCLES;
    count->following = address + bytes;
    if (address < REPLAY) {
        count->pending_kind = ((const job_t *)(count->memory + JOB))->kind;
        if (!count->callers_stack && count->pending_kind != SETUP)
            paint_stack(core, count);
        for (uint64_t at = address; at < address + bytes;
             at += count->memory[at + 1] >= 0xE8 ? 4 : 2) {
            count->pending++;
            count->pending_cycles += count->cycles ? count->cycles[at / 2] : 0;
        }
    } else if (count->pending) {
        tally_t *tally = &count->tallies[count->pending_kind];
        tally->calls++;
        tally->instructions += count->pending;
        tally->cycles += count->cycles ? count->pending_cycles : 0;
        if (count->pending > tally->worst)
            tally->worst = count->pending;
        if (count->pending > count->budget)
            uc_emu_stop(core);
        else
            count->budget -= count->pending;
        count->pending = count->pending_cycles = 0;
    }
}

/* If the emulator finds no memory it exits with 1, which is the planner's status for "No". */
static _Thread_local bool is_emulating;

static void exit_as_failed(void)
{
    if (is_emulating)
        _exit(2);
}

__attribute__((constructor)) static void watch_exit(void)
{
    (void)atexit(exit_as_failed);
}

static const char *emulate(uint8_t *memory, uint32_t entry, tally_t *tallies, const uint8_t *cycles,
                           uint64_t budget)
{
    count_t count = {.memory = memory, .tallies = tallies, .cycles = cycles, .budget = budget};
    uint32_t stack = STACK_TOP;
    uint32_t link = RETURN_ADDRESS | 1;
    uc_engine *core;
    uc_hook hook;
    uc_err error = uc_open(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS, &core);
    if (error)
        return uc_strerror(error);
    error = uc_mem_map_ptr(core, 0, FLASH_END, UC_PROT_READ | UC_PROT_EXEC, memory);
    if (!error)
        error =
            uc_mem_map_ptr(core, RAM, RAM_END - RAM, UC_PROT_READ | UC_PROT_WRITE, memory + RAM);
    if (!error && tallies)
        error = uc_hook_add(core, &hook, UC_HOOK_BLOCK, (void *)count_block, &count, 1, 0);
    if (!error) {
        uc_reg_write(core, UC_ARM_REG_SP, &stack);
        uc_reg_write(core, UC_ARM_REG_LR, &link);
        error = uc_emu_start(core, entry | 1, RETURN_ADDRESS, 0, 0);
    }
    ((job_t *)(memory + JOB))->stack_bytes = stack_bytes_written(&count);
    uc_close(core);
    return error ? uc_strerror(error) : NULL;
}

const char *engine_run(uint8_t *memory, uint32_t entry, tally_t *tallies, const uint8_t *cycles,
                       uint64_t budget)
{
    is_emulating = true;
    const char *error = emulate(memory, entry, tallies, cycles, budget);
    is_emulating = false;
    return error;
}
