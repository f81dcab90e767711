/* See free_ram.h. Here are all the names that linker scripts and C libraries have for a heap. */
#include "free_ram.h"

/* The address of one that the program does not define is 0. */
extern WEAK char __heap_start[], __heap_end[];                                /* picolibc */
extern WEAK char _Heap_Begin[], _Heap_Limit[];                                /* µOS++ */
extern WEAK char _heap_start[], _heap_end[];                                  /* Teensy, WCH */
extern WEAK char _pvHeapStart[], _pvHeapLimit[], _vStackBase[], _vStackTop[]; /* MCUXpresso */
extern WEAK char __HeapBase[], __HeapLimit[], __StackLimit[], __StackTop[];   /* CMSIS */
extern WEAK char _estack[], _Min_Stack_Size[];                                /* STM32Cube */
extern WEAK char _stack[];                                                    /* libopencm3 */
extern WEAK char __heap_base__[];                                             /* ChibiOS */
extern WEAK char __end__[], _end[], end[], _ebss[], __bss_end__[];
extern WEAK const char os_memory_malloc_is_linked;

/* ThreadX's variables, and the names that its start-up files and their scripts use. */
extern WEAK void *_tx_initialize_unused_memory, *_tx_thread_system_stack_ptr;
extern WEAK char __RAM_segment_used_end__[], __top_of_ram[], __tx_free_memory_start[];
extern WEAK char __stack_start__[];

struct _reent;
WEAK void *sbrk(ptrdiff_t bytes);
WEAK void *_sbrk(ptrdiff_t bytes);
WEAK void *_sbrk_r(struct _reent *thread, ptrdiff_t bytes);

/* In each list the first that is defined counts. */
static const char *const heap_starts[] = {__heap_start, _Heap_Begin, _heap_start, _pvHeapStart,
                                          __HeapBase};
static const char *const heap_ends[] = {__heap_end, _Heap_Limit, _heap_end, _pvHeapLimit,
                                        __HeapLimit};
static const char *const data_ends[] = {__end__, _end};
static const char *const bss_ends[] = {_ebss, __bss_end__};
static const char *const stack_limits[] = {__StackLimit, _vStackBase};
static const char *const stack_tops[] = {_estack, __StackTop, _vStackTop, _stack};
#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
static const char *const threadx_starts[] = {__RAM_segment_used_end__};
#else
static const char *const threadx_starts[] = {__RAM_segment_used_end__, __top_of_ram,
                                             __tx_free_memory_start, _end};
#endif

enum {
    MOST_TOKEN_BYTES = 8 * 1024, /* A CMSIS heap of up to this size is often outgrown. */
    MOST_PADDING_BYTES = 64,     /* A gap of up to this size is alignment, and holds nothing. */
    STACK_PART = 16,             /* of the free RAM is left to a stack that has no stated size, */
    LEAST_STACK_BYTES = 512,     /* within these bounds. */
    MOST_STACK_BYTES = 16 * 1024
};

#define FIRST_OF(symbols) first_of(symbols, sizeof(symbols) / sizeof *(symbols))

ASIDE uintptr_t first_of(const char *const *symbols, size_t count)
{
    uintptr_t address = 0;
    while (count-- && !address)
        address = (uintptr_t)*symbols++;
    return address;
}

static uintptr_t stack_pointer(void)
{
    return (uintptr_t)OS_MEMORY_FRAME;
}

/* Ends ram below the stack, if that lies above it. Returns whether the stack's size is stated. */
static bool stop_at_stack(free_ram_t *ram)
{
    uintptr_t top = FIRST_OF(stack_tops);
    uintptr_t limit = FIRST_OF(stack_limits);
    if (!limit)
        limit = top - (uintptr_t)_Min_Stack_Size;
    if (!top)
        top = limit ? limit + 1 : stack_pointer();
    bool is_stated = limit && limit < top;
    if (top <= ram->start || (!is_stated && ram->limit < top))
        return false;
    if (!is_stated)
        limit = top - smaller(larger((top - ram->start) / STACK_PART, LEAST_STACK_BYTES),
                              MOST_STACK_BYTES);
    if (limit < ram->limit) {
        ram->limit = larger(limit, ram->start);
        ram->stack_top = top;
        ram->is_contiguous |= !((ram->start ^ (top - 1)) >> BANK_BITS);
    }
    return is_stated && ram->is_contiguous;
}

/* What ThreadX gives tx_application_define() as first_unused_memory; 0 until it has set that. */
static uintptr_t threadx_pointer(void)
{
    return &_tx_initialize_unused_memory ? (uintptr_t)_tx_initialize_unused_memory : 0;
}

/*
 * Where the RAM of a ThreadX application starts, or 0 if it has none. The script tells before the
 * kernel's start-up has run, which sets the system stack; and after that too, as a layer over the
 * kernel may move the pointer past what it has taken.
 */
static uintptr_t threadx_start(void)
{
    uintptr_t pointer = threadx_pointer(), symbol = FIRST_OF(threadx_starts);
    if (pointer)
        return symbol ? smaller(symbol, pointer) : pointer;
    return &_tx_thread_system_stack_ptr && !_tx_thread_system_stack_ptr ? symbol : 0;
}

/*
 * Nothing says where that RAM ends, so ram ends where it starts. Only if it starts well below the
 * bottom of the free RAM has the script set some aside for it.
 */
static void stop_at_threadx(free_ram_t *ram, uintptr_t bottom)
{
    uintptr_t limit = threadx_start();
    if (!limit || limit + MOST_PADDING_BYTES < bottom || limit >= ram->limit)
        return;
    if ((uintptr_t)__stack_start__ - bottom < limit - bottom && limit > bottom)
        limit = (uintptr_t)__stack_start__; /* The kernel's own scripts put the stack between. */
    ram->limit = larger(limit, ram->start);
    ram->stack_top = limit | (bit(BANK_BITS) - 1);
}

bool os_memory_read_script(free_ram_t *ram)
{
    /* An `end` that lies within the program's data is a variable of the program's. */
    uintptr_t data_end = FIRST_OF(data_ends);
    if (!data_end)
        data_end = larger((uintptr_t)end, FIRST_OF(bss_ends));
    uintptr_t start = FIRST_OF(heap_starts);
    uintptr_t limit = FIRST_OF(heap_ends);
    if (!start && !__heap_base__) /* With that, the RAM after the data is the kernel's. */
        start = data_end;
    bool is_token =
        limit == (uintptr_t)__HeapLimit && start == data_end && limit - start <= MOST_TOKEN_BYTES;
    bool has_limit = limit >= start && !is_token;
    *ram = (free_ram_t){start, has_limit ? limit : NO_LIMIT, 0, has_limit, false};
    if (!start)
        return ram->is_contiguous = false;
    bool is_settled = stop_at_stack(ram) || has_limit;
    if (is_token && !ram->is_contiguous && limit > start) /* Nothing else says where RAM ends. */
        *ram = (free_ram_t){start, limit, 0, true, false};
    is_settled &= !is_token && ram->limit > start;
    stop_at_threadx(ram, start);
    return is_settled;
}

/* What the C library's malloc would call. NULL if the program has none, or if that refuses. */
static void *move_break(size_t bytes)
{
    int error; /* newlib's state of a thread starts with its errno */
    void *start = sbrk      ? sbrk((ptrdiff_t)bytes)
                  : _sbrk_r ? _sbrk_r((struct _reent *)&error, (ptrdiff_t)bytes)
                  : _sbrk   ? _sbrk((ptrdiff_t)bytes)
                            : NULL;
    return (uintptr_t)start == UINTPTR_MAX ? NULL : start;
}

void os_memory_find_free_ram(free_ram_t *ram)
{
    if (os_memory_read_script(ram) && &os_memory_malloc_is_linked)
        return;
    uintptr_t start = (uintptr_t)move_break(0);
    if (start) {
        /* The C library may have moved the break already. */
        uintptr_t bottom = (start ^ ram->start) >> BANK_BITS ? start : smaller(start, ram->start);
        *ram = (free_ram_t){start, NO_LIMIT, 0, false, true};
        stop_at_stack(ram);
        stop_at_threadx(ram, bottom);
    }
}

size_t os_memory_look_at_ram(free_ram_t *ram, size_t margin_bytes)
{
    if (ram->uses_sbrk)
        ram->start = (uintptr_t)move_break(0);
    if (!ram->start || (ram->start >= ram->limit && ram->start < ram->stack_top + MOST_STACK_BYTES))
        return 0;
    /* Each is huge if it lies below the start: sbrk has gone on to another bank, or this is a
     * task whose stack is in the program's data or in the heap. */
    size_t to_limit = smaller(ram->limit - ram->start, threadx_pointer() - ram->start);
    size_t to_frame = stack_pointer() - ram->start;
    return smaller(smaller(to_limit, to_frame - smaller(to_frame, margin_bytes)), MOST_BYTES);
}

void *os_memory_take_ram(free_ram_t *ram, size_t bytes)
{
    void *start = ram->uses_sbrk ? move_break(bytes) : (void *)ram->start;
    if (start)
        ram->start = (uintptr_t)start + bytes;
    return start;
}
