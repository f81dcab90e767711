/**
 * @file
 * Every compiler extension that the library and its headers use. None of it is for applications.
 *
 * GCC and Clang have them all. Another compiler needs none of them to read the C headers as C11.
 */
#ifndef OS_MEMORY_COMPILER_H
#define OS_MEMORY_COMPILER_H

/** @cond PRIVATE */

/* ---- What the build has ---- */

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define OS_MEMORY_HAS_ADDRESS_SANITIZER
#endif
#endif
#ifdef __SANITIZE_ADDRESS__
#define OS_MEMORY_HAS_ADDRESS_SANITIZER
#endif

#define OS_MEMORY_HAS_INCLUDE(name) __has_include(name)
#define OS_MEMORY_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
#define OS_MEMORY_BIGGEST_ALIGNMENT __BIGGEST_ALIGNMENT__

/* ---- C99, C11 and C++ ---- */

#ifdef __cplusplus
#define OS_MEMORY_CAST(type, value) static_cast<type>(value)
#define OS_MEMORY_SIZE(value) (size_t((value))) /* Unlike static_cast, it takes an address too. */
#else
#define OS_MEMORY_CAST(type, value) ((type)(value))
#define OS_MEMORY_SIZE(value) ((size_t)(value))
#endif

#ifdef __cplusplus
#define OS_MEMORY_MAX_ALIGN alignof(max_align_t)
#elif !defined(__GNUC__) || (defined(__STDC_VERSION__) && __STDC_VERSION__ >= 201112L)
#define OS_MEMORY_MAX_ALIGN _Alignof(max_align_t)
/* C99 has no max_align_t. These are the types by which the compilers align theirs. */
#elif defined(__i386__) && !defined(__clang__)
#define OS_MEMORY_MAX_ALIGN __alignof__(__float128)
#else
union os_memory_max_align_u {
    long long integer __attribute__((__aligned__(__alignof__(long long))));
    long double real;
};
#define OS_MEMORY_MAX_ALIGN __alignof__(union os_memory_max_align_u)
#endif

/* ---- Declarations ---- */

#define OS_MEMORY_ALWAYS_INLINE __attribute__((__always_inline__))
#define OS_MEMORY_NOINLINE __attribute__((__noinline__))
#define OS_MEMORY_UNSANITIZED __attribute__((__no_sanitize_address__))
#define OS_MEMORY_BEFORE_MAIN __attribute__((__constructor__))
#define OS_MEMORY_BEFORE_CONSTRUCTORS __attribute__((__constructor__(101)))
#define OS_MEMORY_HIDDEN __attribute__((__visibility__("hidden")))
#define OS_MEMORY_EMITTED __attribute__((__used__))
#define OS_MEMORY_MAY_ALIAS __attribute__((__may_alias__))
#define OS_MEMORY_WEAK __attribute__((__weak__))
#define OS_MEMORY_IN_SECTION(name) __attribute__((__section__(name)))
#define OS_MEMORY_LIKE_PRINTF(text, first) __attribute__((__format__(__printf__, text, first)))

/* For a thread-local variable. Any other model of storage may call malloc on first use. */
#define OS_MEMORY_STATIC_TLS __attribute__((__tls_model__("initial-exec")))

/* For a function that is always inlined, and whose address is that of the library's copy. */
#if !defined(OS_MEMORY_INLINE) && defined(__GNUC__)
#define OS_MEMORY_INLINE                                                                           \
    extern __inline__ __attribute__((__gnu_inline__, __always_inline__, __artificial__))
#endif

#define OS_MEMORY_PRAGMA(words) _Pragma(#words)

/* This file's references to a function that is already declared do not link it. */
#define OS_MEMORY_REFER_WEAKLY(name) OS_MEMORY_PRAGMA(weak name)

/* Has the GNU linker print a text if another file refers to a symbol. It takes no memory. */
#define OS_MEMORY_WARN_OF(name, text)                                                              \
    __asm__(".pushsection .gnu.warning." #name "\n.asciz \"" text "\"\n.popsection")

/*
 * The same, by its name to the linker, for a symbol that the compiler refers to by itself. The word
 * that nothing uses is for GNU as, which drops a weak symbol that only an unwinding table names.
 */
#define OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(name)                                                     \
    __asm__(".weak " #name "\n.pushsection .rodata.weak_symbols, \"a\"\n.dc.a " #name              \
            "\n.popsection")

#define OS_MEMORY_SAVE_MACRO(name) OS_MEMORY_PRAGMA(push_macro(name))
#define OS_MEMORY_RESTORE_MACRO(name) OS_MEMORY_PRAGMA(pop_macro(name))

/* ---- Built-in functions ---- */

/* Where the running function will return to. It must not be inlined into the application. */
#define OS_MEMORY_CALL_SITE __builtin_return_address(0)

/* About where the stack now ends. */
#define OS_MEMORY_FRAME __builtin_frame_address(0)

#define OS_MEMORY_TRAP __builtin_trap
#define OS_MEMORY_ADD_OVERFLOWS __builtin_add_overflow
#define OS_MEMORY_MULTIPLY_OVERFLOWS __builtin_mul_overflow
#define OS_MEMORY_LEADING_ZEROS __builtin_clzl
#define OS_MEMORY_TRAILING_ZEROS __builtin_ctzl

/* Traps with three words in the registers that a crash dump shows first. */
#if defined(__arm__) || defined(__riscv)
#ifdef __arm__
#define OS_MEMORY_ARGUMENT(number) __asm__("r" #number)
#else
#define OS_MEMORY_ARGUMENT(number) __asm__("a" #number)
#endif
#define OS_MEMORY_TRAP_WITH(first, second, third)                                                  \
    do {                                                                                           \
        register __UINTPTR_TYPE__ first_ OS_MEMORY_ARGUMENT(0) = (__UINTPTR_TYPE__)(first);        \
        register __UINTPTR_TYPE__ second_ OS_MEMORY_ARGUMENT(1) = (__UINTPTR_TYPE__)(second);      \
        register __UINTPTR_TYPE__ third_ OS_MEMORY_ARGUMENT(2) = (__UINTPTR_TYPE__)(third);        \
        __asm__ volatile("" : : "r"(first_), "r"(second_), "r"(third_) : "memory");                \
        __builtin_trap();                                                                          \
    } while (0)
#else
#define OS_MEMORY_TRAP_WITH(first, second, third) __builtin_trap()
#endif

/*
 * The program counter, the stack pointer and the frame pointer. It claims to overwrite the return
 * address, so that it comes after the prologue that saves that.
 */
#ifdef __thumb__
#define OS_MEMORY_GET_REGISTERS(code, stack, frame)                                                \
    __asm__ volatile("mov %2, r7\n\tmov %1, sp\n\tmov %0, pc"                                      \
                     : "=r"(code), "=r"(stack), "=r"(frame)                                        \
                     :                                                                             \
                     : "lr", "memory")
#elif defined(__riscv)
#define OS_MEMORY_GET_REGISTERS(code, stack, frame)                                                \
    __asm__ volatile("mv %2, s0\n\tmv %1, sp\n\tauipc %0, 0"                                       \
                     : "=r"(code), "=r"(stack), "=r"(frame)                                        \
                     :                                                                             \
                     : "ra", "memory")
#endif

/* A function of the C library, with no need of its header. */
#define OS_MEMORY_LIBC(function) __builtin_##function

/* ---- Hints to the optimiser ---- */

#define OS_MEMORY_EXPECT __builtin_expect
#define OS_MEMORY_IS_CONSTANT __builtin_constant_p
#define OS_MEMORY_UNREACHABLE __builtin_unreachable

/* Has a value worked out once, as it is written. Else GCC folds it into each use, and spills. */
#define OS_MEMORY_SETTLE(variable) __asm__("" : "+r"(variable))

#ifdef __clang__
#define OS_MEMORY_SETTLE_FOR_CLANG OS_MEMORY_SETTLE
#else
#define OS_MEMORY_SETTLE_FOR_CLANG(variable) (void)0
#endif

/* With four arguments in registers GCC would save a fifth to test a word, unless it is given ip. */
#if defined(__thumb2__) && !defined(__clang__)
#define OS_MEMORY_RARELY_HAS(word, bits)                                                           \
    __extension__({                                                                                \
        register __UINTPTR_TYPE__ word_ __asm__("ip") = (word);                                    \
        OS_MEMORY_SETTLE(word_);                                                                   \
        __builtin_expect(word_ &(bits), 0);                                                        \
    })
#else
#define OS_MEMORY_RARELY_HAS(word, bits) __builtin_expect((word) & (bits), 0)
#endif

/* The compiler moves no load or store across it. */
#define OS_MEMORY_COMPILER_BARRIER() __atomic_signal_fence(__ATOMIC_SEQ_CST)

/* ---- Words that another thread or an interrupt may use meanwhile ---- */

#if defined(__GCC_ATOMIC_POINTER_LOCK_FREE) && __GCC_ATOMIC_POINTER_LOCK_FREE == 2

#define OS_MEMORY_LOAD(word) __atomic_load_n(&(word), __ATOMIC_RELAXED)
#define OS_MEMORY_STORE(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELAXED)
#define OS_MEMORY_LOAD_ACQUIRE(word) __atomic_load_n(&(word), __ATOMIC_ACQUIRE)
#define OS_MEMORY_STORE_RELEASE(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELEASE)
#define OS_MEMORY_COMPARE_EXCHANGE(word, expected, value)                                          \
    __atomic_compare_exchange_n(&(word), &(expected), value, 0, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED)
#define OS_MEMORY_FETCH_ADD(word, value) __atomic_fetch_add(&(word), value, __ATOMIC_RELAXED)

#else /* With no atomic instructions, those built-ins may call a library that firmware lacks. */

#define OS_MEMORY_LOAD(word) (*OS_MEMORY_CAST(__typeof__(word) const volatile *, &(word)))
#define OS_MEMORY_STORE(word, value) (void)(*(__typeof__(word) volatile *)&(word) = (value))
#define OS_MEMORY_LOAD_ACQUIRE(word)                                                               \
    __extension__({                                                                                \
        __typeof__(word) loaded_ = OS_MEMORY_LOAD(word);                                           \
        OS_MEMORY_FENCE();                                                                         \
        loaded_;                                                                                   \
    })
#define OS_MEMORY_STORE_RELEASE(word, value) (OS_MEMORY_FENCE(), OS_MEMORY_STORE(word, value))

#endif

/* No load or store crosses it, as any core sees them. Before version 6, Arm has only one core. */
#if defined(__ARM_ARCH) && __ARM_ARCH < 6
#define OS_MEMORY_FENCE OS_MEMORY_COMPILER_BARRIER
#else
#define OS_MEMORY_FENCE() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#endif

/* The same, for a device's registers too, which RISC-V orders apart from memory. */
#ifdef __riscv
#define OS_MEMORY_FULL_FENCE() __asm__ volatile("fence iorw, iorw" : : : "memory")
#else
#define OS_MEMORY_FULL_FENCE OS_MEMORY_FENCE
#endif

/* The body of a loop that waits for another core. An emulator takes it as its cue to run that. */
#if !defined(OS_MEMORY_SPIN) && defined(__ARM_ARCH_PROFILE)
#define OS_MEMORY_SPIN() __asm__ volatile("yield")
#elif !defined(OS_MEMORY_SPIN)
#define OS_MEMORY_SPIN() (void)0
#endif

/** @endcond */

#endif
