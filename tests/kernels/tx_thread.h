/* See tx_api.h. The kernel's variables are read from the test scheduler. */
#ifndef TX_THREAD_H
#define TX_THREAD_H

#include <stdint.h>

#include "tx_api.h"

void *threadx_current_thread(void);
volatile uint32_t *threadx_preempt_disable(void);
ULONG threadx_system_state(void);

#define _tx_thread_current_ptr threadx_current_thread()
#define _tx_thread_preempt_disable (*threadx_preempt_disable())
#define TX_THREAD_GET_SYSTEM_STATE() threadx_system_state()

void _tx_thread_system_preempt_check(void);

#endif
