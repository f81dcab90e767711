/* Never names malloc, so that only the C library asks for it. Exits with 7 if there is no heap. */
#define _DEFAULT_SOURCE

#include <string.h>

char *volatile copy;

int main(void)
{
    copy = strdup("text");
    return copy ? 0 : 7;
}
