/*
 * MUTANT=2n takes condition n out, and 2n + 1 inverts it. With MUTANTS_MET=FILE, byte 2n of that
 * file is set when condition n is false, and the next when it is true. This runs inside malloc, so
 * it allocates nothing.
 */
#include "mutated.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

extern char **environ;

enum { MOST_MUTANTS = 8192 };

int watched_condition = EVERY_CONDITION;
static long mutant = -2;
static volatile char *met;

static void read_environment(void)
{
    const char *number = getenv("MUTANT");
    const char *path = getenv("MUTANTS_MET");
    int file = path ? open(path, O_RDWR) : -1;
    if (number) {
        mutant = strtol(number, NULL, 10);
        watched_condition = (int)(mutant / 2);
    }
    if (file >= 0) {
        met = mmap(NULL, MOST_MUTANTS, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        close(file);
    }
}

bool meet_condition(int number, bool when_taken_out, bool value)
{
    static bool has_read;
    if (!has_read && environ) {
        has_read = true;
        read_environment();
    }
    if (met && !met[2 * number + value])
        met[2 * number + value] = true;
    return number != mutant / 2 ? value : mutant % 2 ? !value : when_taken_out;
}
