/* The C library's malloc.h, with NuttX's additions. doc/foreign.md says where they differ. */
#pragma GCC system_header
#ifndef __NuttX__ /* There, this header takes the place of the system's. */
#include_next <malloc.h>
#endif

#ifndef OS_MEMORY_COMPAT_NUTTX_MALLOC_H
#define OS_MEMORY_COMPAT_NUTTX_MALLOC_H

#include <stdlib.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef FAR
#define FAR
#endif

#define PID_MM_MEMPOOL (-1)
#define PID_MM_LEAK (-2)
#define PID_MM_ALLOC (-3)
#define PID_MM_FREE (-4)
#define PID_MM_BIGGEST (-5)
#define PID_MM_ORPHAN (-6)

#ifndef M_TRIM_THRESHOLD
#define M_TRIM_THRESHOLD (-1)
#endif
#ifndef M_TOP_PAD
#define M_TOP_PAD (-2)
#endif
#ifndef M_MMAP_THRESHOLD
#define M_MMAP_THRESHOLD (-3)
#endif
#ifndef M_MMAP_MAX
#define M_MMAP_MAX (-4)
#endif
#ifndef M_CHECK_ACTION
#define M_CHECK_ACTION (-5)
#endif
#ifndef M_PERTURB
#define M_PERTURB (-6)
#endif
#ifndef M_ARENA_TEST
#define M_ARENA_TEST (-7)
#endif
#ifndef M_ARENA_MAX
#define M_ARENA_MAX (-8)
#endif

/* NuttX's differ from the C library's, which the rest of the program may still be using. */
#define mallinfo os_memory_nuttx_mallinfo
#define mallopt os_memory_nuttx_mallopt

struct mallinfo {
    int arena;
    int ordblks;
    int aordblks;
    int mxordblk;
    int uordblks;
    int fordblks;
    int usmblks;
};

struct malltask {
    pid_t pid;
    unsigned long seqmin;
    unsigned long seqmax;
};

struct mallinfo_task {
    int aordblks;
    int uordblks;
};

struct mallinfo mallinfo(void);
struct mallinfo_task mallinfo_task(FAR const struct malltask *task);
int mallopt(int param, int value);
size_t malloc_size(FAR void *ptr);
#ifdef __NuttX__
size_t malloc_usable_size(FAR void *ptr);
#endif

#ifdef __cplusplus
}
#endif

#endif
