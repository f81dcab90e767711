/* A workload for tasks that share malloc. */
#ifndef CHURN_H
#define CHURN_H

#include <stdint.h>

/* Allocates, resizes and frees at random, by malloc and on the default itself, checking all. */
void churn(uint32_t seed);

/* Runs three such tasks, and expects them to be preempted often and to leave the heap intact. */
void expect_tasks_to_share_the_heap(void);

#endif
