/* A check that either core may make. The first that fails ends the run. */
#ifndef CORES_CHECK_H
#define CORES_CHECK_H

#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : (puts("FAILED: " __FILE__ ": " #condition), _Exit(1)))

#endif
