# cmake -B build-m4 --toolchain cmake/arm-none-eabi.cmake -DOS_MEMORY_CPU=cortex-m4
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)

set(OS_MEMORY_CPU cortex-m4 CACHE STRING "The core, as -mcpu names it")
set(OS_MEMORY_LIBC newlib CACHE STRING "The C library: newlib, nano or picolibc")
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES OS_MEMORY_CPU OS_MEMORY_LIBC)

# These are part of the compiler's command, so that a user's CMAKE_C_FLAGS cannot displace them.
set(_os_memory_target -mcpu=${OS_MEMORY_CPU} -mthumb)
if(OS_MEMORY_LIBC MATCHES "^(nano|picolibc)$")
    list(APPEND _os_memory_target --specs=${OS_MEMORY_LIBC}.specs)
elseif(NOT OS_MEMORY_LIBC STREQUAL "newlib")
    message(FATAL_ERROR "OS_MEMORY_LIBC is '${OS_MEMORY_LIBC}'; it must be newlib, nano or picolibc")
endif()
set(CMAKE_C_COMPILER arm-none-eabi-gcc ${_os_memory_target})
set(CMAKE_CXX_COMPILER arm-none-eabi-g++ ${_os_memory_target})
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
