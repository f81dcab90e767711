/* A stand-in for NuttX's header. */
#ifndef STAND_IN_NUTTX_SCHED_H
#define STAND_IN_NUTTX_SCHED_H

#include <sys/types.h>

/* Negative while tasks are being switched. */
pid_t nxsched_gettid(void);

/* NULL if there is no such task. */
struct tcb_s *nxsched_get_tcb(pid_t pid);

#endif
