/* os_memory_get_backtrace where it could fault. tests/toolchains compares it with GDB. */
#include <stdlib.h>
#include <string.h>

#include <os/memory/backtrace.h>
#include <os/memory/tracker.h>

#include "cases.h"

#define APART __attribute__((noinline)) static

char *strdup(const char *text);
void SVC_Handler(void);

static void *frames[16];
static volatile size_t count;
static void *volatile caller;

APART void trace(void)
{
    caller = __builtin_return_address(0);
    count = os_memory_get_backtrace(frames, COUNT(frames));
}

APART void leak(void)
{
    caller = __builtin_return_address(0);
    NOTE(strdup("leak"));
}

static bool has_caller(void *context, const os_memory_tracked_t *block)
{
    for (size_t i = 0; i < OS_MEMORY_MOST_FRAMES; i++)
        *(bool *)context |= block->frames[i] == caller;
    return true;
}

static void a_leak_through_strdup_shows_the_application(void)
{
    os_memory_tracker_options_t options = {.get_backtrace = os_memory_get_backtrace, .frames = 4};
    os_memory_t *tracker = os_memory_tracker_create(os_memory_get_default(), &options);
    os_memory_set_default(tracker);
    leak();
    bool is_shown = false;
    os_memory_tracker_visit(tracker, 0, has_caller, &is_shown);
    EXPECT(is_shown);
}

static void it_stores_no_more_than_it_has_room_for(void)
{
    frames[1] = NULL;
    EXPECT(os_memory_get_backtrace(NULL, 0) == 0);
    EXPECT(os_memory_get_backtrace(frames, 1) == 1 && !frames[1]);
}

void SVC_Handler(void)
{
    trace();
    __asm__ volatile("msr control, %0" : : "r"(0) : "memory"); /* privileged again */
}

static void it_ends_at_a_handler(void)
{
    __asm__ volatile("svc 0" : : : "memory");
    EXPECT(count == 2 && frames[1] == caller);
}

static void an_unprivileged_thread_gets_none(void)
{
#if __ARM_ARCH_ISA_THUMB >= 2
    __asm__ volatile("msr control, %0\n isb" : : "r"(1) : "memory");
    trace();
    size_t unprivileged = count;
    __asm__ volatile("svc 0" : : : "memory");
    EXPECT(unprivileged == 0);
#endif
    trace();
    EXPECT(count > 2);
}

/* Calls a function on the process stack, which starts at top. */
__attribute__((naked)) static void run_on(__attribute__((unused)) uintptr_t top,
                                          __attribute__((unused)) void (*function)(void))
{
    __asm__ volatile("push {r4, lr}\n msr psp, r0\n movs r0, #2\n msr control, r0\n isb\n blx r1\n"
                     "movs r0, #0\n msr control, r0\n isb\n pop {r4, pc}");
}

#define END_OF_RAM ((uintptr_t)0x22000000)

/* QEMU would let what follows the board's RAM be read, so the MPU forbids it. */
static void forbid_what_follows_ram(void)
{
    enum { SELECTS_REGION = 0x10, OF_16_MIB = 23 << 1, ON = 1, ALLOWS_THE_REST = 4 };
    volatile uint32_t *mpu = (uint32_t *)0xE000ED94;
    mpu[2] = END_OF_RAM | SELECTS_REGION;
    mpu[3] = OF_16_MIB | ON;
    mpu[0] = ALLOWS_THE_REST | ON;
    __asm__ volatile("dsb\n isb" : : : "memory");
}

static void it_ends_with_a_process_stack_at_the_end_of_ram(void)
{
    forbid_what_follows_ram();
    run_on(END_OF_RAM, trace);
    EXPECT(count == 2 && frames[1] == caller);
}

static uint32_t next_word(void)
{
    static uint32_t state = 1;
    return state = state * 1664525 + 1013904223;
}

/* Any word, an address anywhere in the image, or one just beyond it. */
static uint32_t garbage(void)
{
    uint32_t word = next_word();
    return word >> 29 ? (word >> 8) % 0x8000 | 1 : word;
}

/* Overwrites its own return address and all above it, for the time of a trace. */
APART void trace_in_garbage(void)
{
    static uint32_t saved[256];
    static uint32_t *volatile start, *volatile word;
    __asm__ volatile("mov %0, sp" : "=r"(start));
    while (*start != (uintptr_t)__builtin_return_address(0))
        start++;
    for (word = start; (uintptr_t)word < END_OF_RAM; word++) {
        saved[word - start] = *word;
        *word = garbage();
    }
    count = os_memory_get_backtrace(frames, COUNT(frames));
    for (word = start; (uintptr_t)word < END_OF_RAM; word++)
        *word = saved[word - start];
}

/* Its frame is room for garbage. */
APART void call_in_garbage(void)
{
    volatile uint32_t room[40];
    room[0] = 0;
    trace_in_garbage();
    room[1] = room[0];
}

static void garbage_on_the_stack_does_not_fault(void)
{
    size_t followed = 0;
    forbid_what_follows_ram();
    for (uint32_t turn = 0; turn < 20000; turn++) {
        run_on(END_OF_RAM - turn % 16 * 8, turn & 16 ? call_in_garbage : trace_in_garbage);
        followed += count > 1;
    }
    EXPECT(followed > 100 && followed < 2000);
}

static const case_t cases[] = {
    CASE(a_leak_through_strdup_shows_the_application),
    CASE(it_stores_no_more_than_it_has_room_for),
    CASE(it_ends_at_a_handler),
    CASE(an_unprivileged_thread_gets_none),
    CASE(it_ends_with_a_process_stack_at_the_end_of_ram),
    CASE(garbage_on_the_stack_does_not_fault),
    {0},
};

int main(void)
{
    run_cases(cases);
    return conclude();
}
