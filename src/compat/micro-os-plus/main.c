/* A program for µOS++ may define os_main() in place of main(). */
#include <cmsis-plus/rtos/os-c-api.h>

#include "interface/compiler.h"

WEAK int main(int argc, char *argv[])
{
    return os_main(argc, argv);
}
