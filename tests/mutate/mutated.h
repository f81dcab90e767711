/* What mutate.py puts before each source of the library. See there. */
#ifndef MUTATED_H
#define MUTATED_H

#include <stdbool.h>

/* The one condition that needs a call; or EVERY_CONDITION. */
enum { EVERY_CONDITION = -1 };
extern int watched_condition;

bool meet_condition(int number, bool when_taken_out, bool value);

static inline bool mutated(int number, bool when_taken_out, bool value)
{
    return watched_condition == number || watched_condition == EVERY_CONDITION
               ? meet_condition(number, when_taken_out, value)
               : value;
}

#endif
