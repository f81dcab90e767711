/*
 * The C library is not compiled with checks, so the linker's --wrap sends calls of these functions
 * here, the library's own calls too. Each checks the bytes that it is to touch before it writes.
 * cmake/sanitizer.cmake takes the list from this file.
 */
#include <errno.h>

#include "checks.h"
#include "free_store/store_calls.h"
#include "unchecked.h"

/* The linker is told to want this, as the C library asks for the rest only later. */
const char os_memory_sanitizer_strings_are_linked = 1;

/* They are weak, as an SDK may wrap some of them itself. */
#define WRAP(type, name, ...)                                                                      \
    type __wrap_##name(__VA_ARGS__);                                                               \
    WEAK type __wrap_##name(__VA_ARGS__)

#define READS(start, bytes) os_memory_check_access(start, bytes, READING, CALL_SITE)
#define WRITES(start, bytes) os_memory_check_access(start, bytes, WRITING, CALL_SITE)

WRAP(void *, memcpy, void *to, const void *from, size_t bytes)
{
    READS(from, bytes);
    WRITES(to, bytes);
    return __real_memcpy(to, from, bytes);
}

WRAP(void *, memmove, void *to, const void *from, size_t bytes)
{
    READS(from, bytes);
    WRITES(to, bytes);
    return __real_memmove(to, from, bytes);
}

WRAP(void *, memset, void *to, int value, size_t bytes)
{
    WRITES(to, bytes);
    return __real_memset(to, value, bytes);
}

WRAP(int, memcmp, const void *left, const void *right, size_t bytes)
{
    READS(left, bytes);
    READS(right, bytes);
    return __real_memcmp(left, right, bytes);
}

WRAP(void *, memchr, const void *start, int value, size_t bytes)
{
    void *found = __real_memchr(start, value, bytes);
    READS(start, found ? distance(start, found) + 1 : bytes);
    return found;
}

/* The length of a text, up to most. It checks that and the byte that ends it. */
static size_t read_text(const char *text, size_t most, const void *site)
{
    size_t length = most == SIZE_MAX ? __real_strlen(text) : 0;
    while (length < most && text[length])
        length++;
    os_memory_check_access(text, smaller(length + 1, most), READING, site);
    return length;
}

/* Writes length bytes of a text, and then zeros up to bytes. Returns where the text ends. */
static char *write_text(char *to, const char *from, size_t length, size_t bytes, const void *site)
{
    os_memory_check_access(to, bytes, WRITING, site);
    __real_memcpy(to, from, length);
    return __real_memset(to + length, 0, bytes - length);
}

static char *copy_text(char *to, const char *from, size_t most, const void *site)
{
    size_t length = read_text(from, most, site);
    return write_text(to, from, length, length + 1, site);
}

WRAP(size_t, strlen, const char *text)
{
    return read_text(text, SIZE_MAX, CALL_SITE);
}

WRAP(size_t, strnlen, const char *text, size_t most)
{
    return read_text(text, most, CALL_SITE);
}

WRAP(char *, strcpy, char *to, const char *from)
{
    copy_text(to, from, SIZE_MAX, CALL_SITE);
    return to;
}

WRAP(char *, stpcpy, char *to, const char *from)
{
    return copy_text(to, from, SIZE_MAX, CALL_SITE);
}

WRAP(char *, strncpy, char *to, const char *from, size_t bytes)
{
    write_text(to, from, read_text(from, bytes, CALL_SITE), bytes, CALL_SITE);
    return to;
}

WRAP(char *, strcat, char *to, const char *from)
{
    copy_text(to + read_text(to, SIZE_MAX, CALL_SITE), from, SIZE_MAX, CALL_SITE);
    return to;
}

WRAP(char *, strncat, char *to, const char *from, size_t most)
{
    copy_text(to + read_text(to, SIZE_MAX, CALL_SITE), from, most, CALL_SITE);
    return to;
}

/* The copy is then known by the application's line, and not by one in the C library. */
static char *duplicate(const char *text, size_t most, const void *site)
{
    size_t length = read_text(text, most, site);
    char *copy = os_memory_store_allocate(length + 1, 0, site);
    if (copy)
        write_text(copy, text, length, length + 1, site);
    else
        errno = ENOMEM;
    return copy;
}

WRAP(char *, strdup, const char *text)
{
    return duplicate(text, SIZE_MAX, CALL_SITE);
}

WRAP(char *, strndup, const char *text, size_t most)
{
    return duplicate(text, most, CALL_SITE);
}

static size_t count_same(const char *left, const char *right, size_t most)
{
    size_t same = 0;
    while (same < most && left[same] && left[same] == right[same])
        same++;
    return same;
}

static int compare(const char *left, const char *right, size_t most, const void *site)
{
    size_t same = count_same(left, right, most);
    os_memory_check_access(left, smaller(same + 1, most), READING, site);
    os_memory_check_access(right, smaller(same + 1, most), READING, site);
    return same < most ? (unsigned char)left[same] - (unsigned char)right[same] : 0;
}

WRAP(int, strcmp, const char *left, const char *right)
{
    return compare(left, right, SIZE_MAX, CALL_SITE);
}

WRAP(int, strncmp, const char *left, const char *right, size_t most)
{
    return compare(left, right, most, CALL_SITE);
}

WRAP(char *, strchr, const char *text, int value)
{
    const char *at = text;
    while (*at && *at != (char)value)
        at++;
    READS(text, distance(text, at) + 1);
    return *at == (char)value ? (char *)at : NULL;
}

WRAP(char *, strrchr, const char *text, int value)
{
    for (size_t offset = read_text(text, SIZE_MAX, CALL_SITE) + 1; offset--;)
        if (text[offset] == (char)value)
            return (char *)text + offset;
    return NULL;
}

WRAP(char *, strstr, const char *text, const char *part)
{
    size_t length = read_text(part, SIZE_MAX, CALL_SITE);
    const char *at = text;
    while (*at && count_same(at, part, length) < length)
        at++;
    bool is_found = *at || !length;
    READS(text, distance(text, at) + (is_found ? length : 1));
    return is_found ? (char *)at : NULL;
}

static size_t after_span(const char *text, const char *set, size_t length, const void *site)
{
    read_text(set, SIZE_MAX, site);
    os_memory_check_access(text, length + 1, READING, site);
    return length;
}

WRAP(size_t, strspn, const char *text, const char *set)
{
    return after_span(text, set, __real_strspn(text, set), CALL_SITE);
}

WRAP(size_t, strcspn, const char *text, const char *set)
{
    return after_span(text, set, __real_strcspn(text, set), CALL_SITE);
}

WRAP(char *, strpbrk, const char *text, const char *set)
{
    text += after_span(text, set, __real_strcspn(text, set), CALL_SITE);
    return *text ? (char *)text : NULL;
}
