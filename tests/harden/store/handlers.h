/* The model's error handler and out-of-memory handler. Both fail the run if a lock is held. */
#ifndef HANDLERS_H
#define HANDLERS_H

#include "state.h"

/* Fails the run unless the error is the one that is expected. */
os_memory_error_handler_t handle_error;

void expect_error(const void *address);
bool is_error_expected(void);

/* During a request it may free a block, add a region or swap the default. */
os_memory_out_of_memory_handler_t handle_out_of_memory;

/* The handler leaves alone the block that is being moved, if any. */
void begin_request(const block_t *moving, bool may_swap);

/* The most calls that the handler of any one resource had. */
size_t end_request(void);

#endif
