/* Copies of all static data, the library's too, so that even a first use can be run again. */
#ifndef SNAPSHOT_H
#define SNAPSHOT_H

#include <stddef.h>

void save_snapshot(size_t number);
void restore_snapshot(size_t number);

#endif
