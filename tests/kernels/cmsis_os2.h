/* A stand-in for a CMSIS-RTOS2 kernel: the names that the port uses. */
#ifndef CMSIS_OS2_H_
#define CMSIS_OS2_H_

#include <stdint.h>

typedef enum { osOK = 0, osError = -1, osErrorParameter = -4, osErrorISR = -6 } osStatus_t;
typedef enum { osKernelReady = 1, osKernelRunning, osKernelLocked } osKernelState_t;
typedef struct osVersion_s osVersion_t;

osStatus_t osKernelGetInfo(osVersion_t *version, char *name, uint32_t bytes);
osKernelState_t osKernelGetState(void);
int32_t osKernelLock(void);
int32_t osKernelUnlock(void);
osStatus_t osDelay(uint32_t ticks);

#define osSafetyClass(number) (0x100000U | (number) << 16)

typedef void *osEventFlagsId_t;
typedef struct {
    const char *name;
    uint32_t attr_bits;
    void *cb_mem;
    uint32_t cb_size;
} osEventFlagsAttr_t;

osEventFlagsId_t osEventFlagsNew(const osEventFlagsAttr_t *attributes);
uint32_t osEventFlagsSet(osEventFlagsId_t id, uint32_t flags);

#endif
