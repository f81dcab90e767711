/*
 * Two cores share malloc and a pool. Each also passes blocks to the other, which frees some at once
 * and defers the rest. POOL_LOCK is the pool's lock, and the port is whichever is linked.
 */
#include <os/memory/port.h>

#include "board.h"
#include "cases.h"
#include "check.h"
#include "one_core.h"

enum { ROUNDS = 200, SLOTS = 8, BLOCK_BYTES = 32, FEWEST_MEETINGS = 10 };

/* A slot for each block that can be live, waiting for the other core, or on its way. */
enum { POOL_BLOCKS = 2 * (SLOTS + 2) };

static os_memory_t *pool;

/* What core 1 is to run, until it has. */
static void (*volatile second_job)(void);

static void give_way(void)
{
    static uint32_t seed = 1;
    if (second_job && this_core() == 0) {
        uint32_t most = next_random(&seed) % 2 ? 40 : 300;
        run_second_core_for(5 + next_random(&seed) % most);
    }
}

/* A meeting is a core asking for a lock while the other is between taking it and giving it up. */
static volatile unsigned depth[2], meetings[2];

static uintptr_t watch_entry(uintptr_t (*acquire)(void *))
{
    unsigned core = this_core();
    give_way();
    meetings[core] += depth[!core] && !depth[core];
    uintptr_t state = acquire(NULL);
    depth[core] += state != OS_MEMORY_LOCK_REFUSED;
    give_way();
    return state;
}

/* NOLINTBEGIN(bugprone-reserved-identifier) */
uintptr_t __real_os_memory_port_enter(void), __wrap_os_memory_port_enter(void);
void __real_os_memory_port_leave(uintptr_t state), __wrap_os_memory_port_leave(uintptr_t state);

static uintptr_t enter_port(void *context)
{
    (void)context;
    return __real_os_memory_port_enter();
}

uintptr_t __wrap_os_memory_port_enter(void)
{
    return watch_entry(enter_port);
}

void __wrap_os_memory_port_leave(uintptr_t state)
{
    depth[this_core()]--;
    __real_os_memory_port_leave(state);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static uintptr_t lock_pool(void *context)
{
    (void)context;
    return watch_entry(POOL_LOCK.acquire);
}

static void unlock_pool(void *context, uintptr_t state)
{
    depth[this_core()]--;
    POOL_LOCK.release(context, state);
}

/* The resource under test, or NULL for malloc. */
static os_memory_t *volatile subject;

static void *allocate(size_t bytes)
{
    return subject ? os_memory_allocate(subject, bytes, 0) : malloc(bytes);
}

static void deallocate(void *block)
{
    subject ? os_memory_deallocate(subject, block, 0, 0) : free(block);
}

/* Each is filled by one core, and emptied by the other. */
static void *inboxes[2];

static void empty_inbox(unsigned core, bool defers)
{
    void *block = OS_MEMORY_LOAD_ACQUIRE(inboxes[core]);
    if (!block)
        return;
    CHECK(is_painted(block, sizeof block, !core));
    defers ? os_memory_deallocate_deferred(subject, block) : deallocate(block);
    OS_MEMORY_STORE_RELEASE(inboxes[core], NULL);
}

static void give_up(unsigned core, void *block, uint32_t choice)
{
    if (block && choice == 0 && !OS_MEMORY_LOAD_ACQUIRE(inboxes[!core])) {
        paint(block, sizeof block, core);
        OS_MEMORY_STORE_RELEASE(inboxes[!core], block);
    } else if (choice == 1) {
        os_memory_deallocate_deferred(subject, block);
    } else {
        deallocate(block);
    }
}

static void wait_for_each_other(void)
{
    static volatile unsigned arrivals[2];
    unsigned core = this_core();
    for (arrivals[core]++; arrivals[!core] < arrivals[core];)
        OS_MEMORY_SPIN();
}

static void churn(void)
{
    unsigned core = this_core();
    uint32_t seed = core + 1;
    void *blocks[SLOTS] = {0};
    size_t sizes[SLOTS] = {0};
    for (int round = 0; round < ROUNDS; round++) {
        if (round % 8 == 0)
            wait_for_each_other();
        size_t slot = next_random(&seed) % SLOTS, mark = 2 * slot + core;
        size_t bytes = sizeof(void *) + next_random(&seed) % (BLOCK_BYTES - sizeof(void *));
        uint32_t choice = next_random(&seed) % 4;
        CHECK(is_painted(blocks[slot], sizes[slot], mark));
        if (!subject && choice == 3) {
            blocks[slot] = realloc(blocks[slot], bytes);
        } else {
            give_up(core, blocks[slot], choice);
            blocks[slot] = allocate(bytes);
        }
        CHECK(blocks[slot]);
        empty_inbox(core, round % 2);
        paint(blocks[slot], sizes[slot] = bytes, mark);
    }
    for (size_t slot = 0; slot < SLOTS; slot++)
        deallocate(blocks[slot]);
}

/* With nothing in between, so that the cores meet on the list itself. A lost block stays live. */
static void defer_in_bursts(void)
{
    for (int round = 0; round < ROUNDS / SLOTS; round++) {
        void *blocks[SLOTS];
        for (size_t slot = 0; slot < SLOTS; slot++)
            CHECK(blocks[slot] = allocate(BLOCK_BYTES));
        wait_for_each_other();
        for (size_t slot = 0; slot < SLOTS; slot++) {
            give_way();
            os_memory_deallocate_deferred(subject, blocks[slot]);
        }
    }
}

/* A core that leaves an inner hold still keeps the other out. */
static void nest(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        uintptr_t state = lock_pool(NULL);
        deallocate(allocate(1));
        for (int look = 0; look < 10; look++)
            CHECK(!depth[!this_core()]);
        unlock_pool(NULL, state);
    }
}

static void work(void)
{
    for (;;) {
        while (!second_job)
            OS_MEMORY_SPIN();
        second_job();
        OS_MEMORY_FENCE();
        second_job = NULL;
    }
}

static void run_on_both(void (*job)(void))
{
    OS_MEMORY_FENCE();
    second_job = job;
    job();
    while (second_job)
        OS_MEMORY_SPIN();
    OS_MEMORY_FENCE();
}

static void share(const char *name, os_memory_t *memory, void (*job)(void))
{
    os_memory_t *heap = memory ? memory : os_memory_get_default();
    size_t live = os_memory_get_allocated_chunks(heap);
    subject = memory;
    meetings[0] = meetings[1] = 0;
    run_on_both(job);
    empty_inbox(0, true);
    empty_inbox(1, true);
    deallocate(allocate(1));
    CHECK(os_memory_check(heap) && os_memory_get_allocated_chunks(heap) == live);
    printf("%s: the cores met %u and %u times\n", name, meetings[0], meetings[1]);
    if (meetings[0] < FEWEST_MEETINGS || meetings[1] < FEWEST_MEETINGS) {
        puts("That is too seldom to show anything.");
        exit(2);
    }
}

static void share_all(void)
{
    share("malloc", NULL, churn);
    share("pool", pool, churn);
    share("deferring to malloc", NULL, defer_in_bursts);
    share("deferring to a pool", pool, defer_in_bursts);
    share("nesting", NULL, nest);
}

static void share_after_a_swap(void)
{
    static max_align_t arena[1024];
    os_memory_set_default(os_memory_tlsf_create(arena, sizeof arena));
    share("malloc after a swap", NULL, churn);
}

static void fail(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    (void)memory, (void)address;
    printf("FAILED: %s\n", os_memory_describe_error(error));
    _Exit(1);
}

int main(void)
{
    static _Alignas(max_align_t) char arena[OS_MEMORY_POOL_ARENA_BYTES(POOL_BLOCKS, BLOCK_BYTES)];
    static const os_memory_lock_t lock = {lock_pool, unlock_pool, NULL};
    (void)setvbuf(stdout, NULL, _IONBF, 0);
    pool = os_memory_pool_create(arena, sizeof arena, BLOCK_BYTES);
    os_memory_set_lock(pool, &lock);
    os_memory_set_error_handler(fail);
    start_second_core(work);
    run_on_both(wait_for_each_other);
    puts("Both cores run.");
    share_all();
    run_as_a_task(share_after_a_swap);
    check_on_one_core();
    return 0;
}
