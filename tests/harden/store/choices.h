/* The stream of bytes from which the model takes every decision, and how it fails. */
#ifndef CHOICES_H
#define CHOICES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

void begin_choices(const uint8_t *bytes, size_t count);
bool has_choices(void);

/* A number below count, which is at most 256. It is 0 once the stream has ended. */
size_t choose(size_t count);

/* Mostly small, at times more than any resource has, and rarely enough to wrap. */
size_t choose_size(void);

/* Ends the program, as the store cannot be used again after a fault. */
_Noreturn void fail(const char *condition, const char *file, int line);

#define REQUIRE(condition) ((condition) ? (void)0 : fail(#condition, __FILE__, __LINE__))

/* Each step is printed if MODEL_TRACE is in the environment. */
extern bool is_tracing;

#define TRACE(...) (is_tracing ? (void)fprintf(stderr, __VA_ARGS__) : (void)0)

#endif
