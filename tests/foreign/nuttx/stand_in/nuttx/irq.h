/* A stand-in for NuttX's header. */
#ifndef STAND_IN_NUTTX_IRQ_H
#define STAND_IN_NUTTX_IRQ_H

typedef unsigned irqstate_t;

irqstate_t up_irq_save(void);
void up_irq_restore(irqstate_t state);

#endif
