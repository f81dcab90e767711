/* A stand-in for the header that Nut/OS's configurator writes. */
#define NUTMEM_STACKHEAP 4096
