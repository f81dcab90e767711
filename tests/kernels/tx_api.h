/* A stand-in for ThreadX: the names that the port uses are here and in the other two headers. */
#ifndef TX_API_H
#define TX_API_H

typedef unsigned long ULONG;

#endif
