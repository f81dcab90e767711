/* Runs on the emulated core, and replays the job's calls. Its own instructions are not counted. */
#include <stdbool.h>

#include "heap.h"

#define UNCOUNTED __attribute__((section(".replay")))

typedef struct {
    uint8_t *block;
    uint32_t bytes;
} slot_t;

void replay(void);

UNCOUNTED static bool is_marked(const uint8_t *block, uint32_t bytes, uint8_t mark)
{
    while (bytes--)
        if (*block++ != mark)
            return false;
    return true;
}

UNCOUNTED static uint32_t make_call(const heap_calls_t *calls, void *heap, const call_t *call,
                                    const job_t *job)
{
    slot_t *slot = (slot_t *)SLOTS + call->slot;
    slot_t old = call->kind == ALLOCATE ? (slot_t){0} : *slot;
    uint8_t mark = (uint8_t)(call->slot * 37 + 1);
    if (job->verifies && !is_marked(old.block, old.bytes, mark))
        return BROKEN;
    if (call->kind == DEALLOCATE) {
        calls->deallocate(heap, old.block, old.bytes);
        return SERVED;
    }
    bool is_unusual = call->alignment || (old.block && !calls->reallocate);
    if (is_unusual && !calls->reallocate_fully)
        return BROKEN;
    uint8_t *block = is_unusual  ? calls->reallocate_fully(heap, old.block, old.bytes, call->bytes,
                                                           call->alignment)
                     : old.block ? calls->reallocate(heap, old.block, old.bytes, call->bytes)
                                 : calls->allocate(heap, call->bytes);
    if (!block)
        return OUT_OF_MEMORY;
    *slot = (slot_t){block, call->bytes};
    if (!job->verifies)
        return SERVED;
    uint32_t kept = old.bytes < call->bytes ? old.bytes : call->bytes;
    if ((uintptr_t)block < ARENA || (uintptr_t)block + call->bytes > ARENA + job->arena_bytes ||
        !is_marked(block, kept, mark))
        return BROKEN;
    for (uint32_t i = kept; i < call->bytes; i++)
        ((volatile uint8_t *)block)[i] = mark;
    return SERVED;
}

UNCOUNTED void replay(void)
{
    job_t *job = (job_t *)JOB;
    volatile uint32_t *kind = &job->kind;
    uint32_t *sample = (uint32_t *)SAMPLES;
    uint32_t until_sample = 0;
    *kind = SETUP;
    static const heap_calls_t plain_calls __attribute__((section(".replay.calls"))) = {
        heap_allocate, heap_deallocate, heap_reallocate, NULL, NULL};
    const heap_calls_t *calls = heap_choose_calls ? heap_choose_calls(job) : &plain_calls;
    void *heap = heap_open((void *)ARENA, job->arena_bytes, job);
    uint32_t outcome = heap ? SERVED : OUT_OF_MEMORY;
    uint32_t number = 0;
    bool surveys = calls->survey && job->sample_period;
    for (; outcome == SERVED && number < job->calls; number += outcome == SERVED) {
        const call_t *call = (const call_t *)CALLS + number;
        *kind = number < job->counted_from ? SETUP : call->kind;
        outcome = make_call(calls, heap, call, job);
        if (!surveys)
            continue;
        ((uint8_t **)PLACES)[number] = ((slot_t *)SLOTS)[call->slot].block;
        if (!until_sample--) {
            *kind = SETUP;
            calls->survey(heap, &job->free_bytes, sample++);
            until_sample = job->sample_period - 1;
        }
    }
    *kind = SETUP;
    if (heap && surveys)
        calls->survey(heap, &job->free_bytes, &job->largest_free);
    job->calls_served = number;
    job->outcome = outcome;
}
