/* What mutate.py puts before each source of the library. See there. */
#ifndef MUTATED_H
#define MUTATED_H

#include <stdbool.h>

bool mutated(int number, bool when_taken_out, bool value);

#endif
