/* See tx_api.h. */
#ifndef TX_INITIALIZE_H
#define TX_INITIALIZE_H

#define TX_INITIALIZE_IN_PROGRESS 0xF0F0F0F0UL

#endif
