/* What the host and the emulated core share. os_memory_plan/engine.py has the same. */
#ifndef JOB_H
#define JOB_H

#include <stdint.h>

/* Instructions below REPLAY are the allocator's, and are counted. */
enum {
    REPLAY = 0x00100000,
    FLASH_END = 0x00200000,
    RAM = 0x20000000,
    STACK_TOP = 0x20100000,
    JOB = 0x20100000,
    SAMPLES = 0x20101000, /* the largest free block, every sample_period calls */
    CALLS = 0x21000000,
    SLOTS = 0x28000000,
    PLACES = 0x2C000000, /* the address that each call gave */
    ARENA = 0x30000000,
    RAM_END = 0x70000000,
};

enum { SETUP, ALLOCATE, DEALLOCATE, REALLOCATE, KINDS };
enum { RUNNING, SERVED, OUT_OF_MEMORY, BROKEN };
enum { MOST_POOLS = 4 };

typedef struct {
    uint32_t kind, slot, bytes, alignment;
} call_t;

typedef struct {
    /* From the host: */
    uint32_t resource, arena_bytes;
    uint32_t pool_block_bytes[MOST_POOLS], pool_blocks[MOST_POOLS];
    uint32_t calls;
    uint32_t counted_from;  /* the calls before this one count as set-up */
    uint32_t verifies;      /* whether blocks are filled, and their contents checked */
    uint32_t sample_period; /* 0 for no samples and no places */
    /* From the core: */
    uint32_t kind; /* of the call under way */
    uint32_t outcome, calls_served;
    uint32_t free_bytes, largest_free; /* when it ended, if it was sampled */
    /* From the engine, if it counts: */
    uint32_t
        stack_bytes; /* the deepest that a counted call wrote; samples and verifying add to it */
} job_t;

#endif
