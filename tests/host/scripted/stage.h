/*
 * A port and locks that refuse, or let another context in, on cue; and a store that starts afresh.
 * With these one thread plays what takes an interrupt or a second task elsewhere.
 */
#ifndef STAGE_H
#define STAGE_H

#include "cases.h"
#include "free_store/free_store.h"
#include "free_store/owners.h"
#include "store.h"

typedef struct {
    size_t depth;
    size_t entries; /* from outside the section */
    bool refuses;
    /* Runs once, before the entry from outside that makes that count this. */
    void (*intruder)(void);
    size_t intruder_entry;
} port_t;

extern port_t port;

/* Has a function run just before the nth entry from now, counting from 1. */
void intrude_at(size_t nth, void (*intruder)(void));

/* Runs an intruder, if there is one, and takes it away. */
void run_once(void (**intruder)(void));

/* Locks that fail the test if they are waited for inside the section, or taken twice. */
typedef struct {
    os_memory_lock_t lock;
    bool is_held;
    size_t times_taken;
    size_t most_takes;      /* It refuses any more. */
    void (*intruder)(void); /* runs once, while a caller waits */
} scripted_lock_t;

extern scripted_lock_t locks[3];

/* Forgets every default, and resets the port and the locks. The first default will be heap 0. */
void restart(void);

/* Makes another resource that, before there is one. */
void begin_with(os_memory_t *first_default);

/* Claims the errors seen so far. True if there were any, and the last was a refusal. */
bool was_refused(void);

enum { HEAP_BYTES = 8192 };
os_memory_t *heap_at(size_t index);

extern const case_t refusal_cases[], intruder_cases[], store_cases[], header_cases[];
extern const case_t call_cases[], survey_cases[];

#endif
