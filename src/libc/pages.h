/* The system calls on private, anonymous pages. None of them changes errno. */
#ifndef OS_MEMORY_PAGES_H
#define OS_MEMORY_PAGES_H

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "interface/arithmetic.h"

static inline size_t system_page_bytes(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static inline void *map_pages(size_t bytes)
{
    int error = errno;
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    errno = error;
    return pages == MAP_FAILED ? NULL : pages;
}

static inline void unmap_pages(void *pages, size_t bytes)
{
    int error = errno;
    if (bytes)
        munmap(pages, bytes);
    errno = error;
}

/* Gives the memory back, and keeps the addresses. False if it is locked, and so stays as it is. */
static inline bool discard_pages(void *pages, size_t bytes)
{
    int error = errno;
    bool is_discarded = !bytes || madvise(pages, bytes, MADV_DONTNEED) == 0;
    errno = error;
    return is_discarded;
}

#ifdef __linux__

/*
 * Fills whole pages with zeros, and makes none resident that was not. Such a page is untouched or
 * swapped out, and either reads as zeros once it is discarded.
 */
static inline void clear_pages(void *pages, size_t bytes)
{
    int error = errno;
    size_t page = system_page_bytes();
    unsigned char states[1024];
    for (size_t left = bytes / page, count; left; left -= count) {
        count = smaller(left, sizeof states);
        if (mincore(pages, count * page, states))
            fill_bytes(states, 1, count);
        for (size_t first = 0, end = 0; first < count; first = end) {
            bool is_resident = states[first] & 1;
            while (end < count && (states[end] & 1) == is_resident)
                end++;
            size_t run_bytes = (end - first) * page;
            if (is_resident || !discard_pages(pages, run_bytes))
                fill_bytes(pages, 0, run_bytes);
            pages = advance(pages, run_bytes);
        }
    }
    errno = error;
}

#endif

#endif
