/* A planted bug. Linking os::memory-sanitizer is all it takes to stop at its line. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void)
{
    static const char name[] = "thermostat";
    size_t length = strlen(name);
    char *copy = malloc(length);
    if (!copy)
        return 1;
    memcpy(copy, name, length);
    copy[length] = '\0'; /* one byte too far */
    puts(copy);
    free(copy);
    return 0;
}
