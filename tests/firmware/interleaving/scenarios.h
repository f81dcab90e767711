/* What the task does, and what may interrupt it. */
#ifndef SCENARIOS_H
#define SCENARIOS_H

#include "subject.h"

/* Each is a bit. The intruder is a handler, or a more urgent task. */
typedef enum {
    ALLOCATES = 1 << 0,
    FREES = 1 << 1,
    DEFERS = 1 << 2,
    DEFERS_DIRECTLY = 1 << 3,
    SWAPS = 1 << 4,
    CHECKS = 1 << 5,
    CONFIGURES = 1 << 6,
} intrusion_t;

enum { DEFERRALS = DEFERS | DEFERS_DIRECTLY, ANYTHING = ALLOCATES | FREES | DEFERRALS | SWAPS };

/* Each of these lists ends with an entry of zeros. */
typedef struct {
    const char *name;
    void (*run)(void);
    void (*prepare)(void); /* may be NULL */
    unsigned kinds, intrusions;
} scenario_t;

typedef struct {
    const char *name;
    void (*run)(void);
    intrusion_t intrusion;
    void (*prepare)(void); /* may be NULL */
} intruder_t;

extern const scenario_t scenarios[];
extern const intruder_t intruders[];

#endif
