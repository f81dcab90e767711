/* The parts of main.c's program. */
#ifndef SANITIZER_PARTS_H
#define SANITIZER_PARTS_H

void test_malloc(void);
void test_strings(void);
void test_resources(void);

#endif
