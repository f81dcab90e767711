/* A stand-in for a CMSIS-RTOS2 kernel: the names that the port uses. */
#ifndef CMSIS_OS2_H_
#define CMSIS_OS2_H_

#include <stdint.h>

typedef enum { osOK = 0, osError = -1, osErrorISR = -6 } osStatus_t;

int32_t osKernelLock(void);
int32_t osKernelUnlock(void);

#endif
