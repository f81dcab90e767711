/*
 * A model of malloc and the default resource, which knows the owner of every block.
 *
 * A program that links it has the model's port and first default, and no other use for the store.
 */
#ifndef RUN_H
#define RUN_H

#include <stddef.h>
#include <stdint.h>

/* Makes the calls that the bytes choose, on a store as at startup. Aborts at the first fault. */
void run_store_model(const uint8_t *bytes, size_t count);

#endif
