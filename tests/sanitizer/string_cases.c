/* Each string call is right and silent up to a block's last byte, and caught one byte further. */
#define _DEFAULT_SOURCE

#include <stdlib.h>
#include <string.h>

#include "catching.h"
#include "parts.h"

/* NOLINTBEGIN: the faults are planted */

static char *block; /* of 6 bytes */

/* The block holds six letters, and the byte after it ends them. */
APART __attribute__((no_sanitize_address)) static void leave_unended(void)
{
    for (int i = 0; i <= 6; i++)
        ((volatile char *)block)[i] = "abcdef"[i];
}

#define EXPECT_OVERRUN(condition) EXPECT_CAUGHT(EXPECT(condition), OVERRUN, block + 6)

APART static void copier(void)
{
    memcpy(block, "1234567", 7);
}

/* It stands for a function of the C library, which is not checked but calls one that is. */
APART __attribute__((no_sanitize_address)) static char formatter(size_t bytes)
{
    memset(block, 'x', bytes);
    return *(volatile char *)block;
}

APART static int formatters_caller(void)
{
    return formatter(7) + 1;
}

static void a_report_leads_out_of_a_library(void)
{
    EXPECT_OVERRUN(formatters_caller());
    EXPECT(report_names(", by ", (uintptr_t)formatter));
    EXPECT(report_names("called from ", (uintptr_t)formatters_caller));
}

static void writers(void)
{
    EXPECT(memcpy(block, "123456", 6) == block && memset(block, 0, 6) == block);
    EXPECT(memcpy(block + 6, "", 0) && strcpy(block, "12345") == block);
    EXPECT(memmove(block + 1, block, 5) == block + 1 && !memcmp(block, "112345", 6));
    EXPECT(stpcpy(block, "12345") == block + 5);
    EXPECT(strncpy(block, "ab", 6) == block && !memcmp(block, "ab\0\0\0", 6));
    EXPECT(strcat(block, "c") == block && strncat(block, "defg", 2) == block);
    EXPECT(!strcmp(block, "abcde") && strncpy(block, "ABCDEFG", 6) && block[5] == 'F');

    EXPECT_CAUGHT(copier(), OVERRUN, block + 6);
    EXPECT(report_has("7-byte write") && report_names(", by ", (uintptr_t)copier));
    EXPECT_OVERRUN(memset(block + 3, 0, 4));
    EXPECT_OVERRUN(memmove(block + 1, block, 6));
    EXPECT_OVERRUN(strcpy(block, "123456"));
    EXPECT_OVERRUN(stpcpy(block, "123456"));
    EXPECT_OVERRUN(strncpy(block, "1", 7));
    EXPECT_OVERRUN(strcat(strcpy(block, "123"), "456"));
    EXPECT_OVERRUN(strncat(strcpy(block, "123"), "45678", 3));
}

static void readers(void)
{
    char copy[8];
    leave_unended();
    EXPECT(strnlen(block, 6) == 6 && !strncmp(block, "abcdefg", 6) && strcmp(block, "abd") < 0);
    EXPECT(strcmp("\x80", block) > 0 && memchr(block, 'f', 100) == block + 5);
    EXPECT(strchr(block, 'f') == block + 5 && strspn(block, "ba") == 2 && strcspn(block, "f") == 5);
    EXPECT(strpbrk(block, "fe") == block + 4 && strchr("a", 0) && !strpbrk("a", "b"));
    EXPECT(strstr(block, "ef") == block + 4 && strstr("", "") && !strstr("ab", "abc"));
    free(strndup(block, 6));

    EXPECT_OVERRUN(memcpy(copy, block, 7));
    EXPECT_OVERRUN(memmove(copy, block, 7));
    EXPECT_OVERRUN(!memcmp(block, "abcdef", 7));
    EXPECT_OVERRUN(!memchr(block, 'z', 7));
    EXPECT_OVERRUN(strlen(block) == 6);
    EXPECT_OVERRUN(strnlen(block, 7) == 6);
    EXPECT_OVERRUN(strcpy(copy, block));
    EXPECT_OVERRUN(strncpy(copy, block, 7));
    EXPECT_OVERRUN(!strcmp("abcdef", block));
    EXPECT_OVERRUN(!strncmp(block, "abcdef", 7));
    EXPECT_OVERRUN(!strchr(block, 'z'));
    EXPECT_OVERRUN(strrchr(block, 'b') == block + 1);
    EXPECT_OVERRUN(strspn(block, "abcdef") == 6);
    EXPECT_OVERRUN(!strstr(block, "yz"));
    EXPECT_OVERRUN(!strpbrk(block, "z"));
    EXPECT_CAUGHT(free(strdup(block)), OVERRUN, block + 6);
}

void test_strings(void)
{
    block = malloc(6);
    writers();
    readers();
    a_report_leads_out_of_a_library();
    free(block);
    EXPECT_CAUGHT(memset(block, 0, 4), WRITE_AFTER_FREE, block);
    EXPECT_CAUGHT(EXPECT(!strlen(block)), READ_AFTER_FREE, block);
}

/* NOLINTEND */
