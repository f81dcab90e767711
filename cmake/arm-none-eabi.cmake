# cmake -B build-m4 --toolchain cmake/arm-none-eabi.cmake -DOS_MEMORY_CPU=cortex-m4
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)

set(OS_MEMORY_CPU cortex-m4 CACHE STRING "The core, as -mcpu names it")
set(OS_MEMORY_LIBC newlib CACHE STRING "The C library: newlib, nano or picolibc")
set(OS_MEMORY_FLOAT_ABI soft CACHE STRING "The float ABI: soft, softfp or hard")
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES OS_MEMORY_CPU OS_MEMORY_LIBC OS_MEMORY_FLOAT_ABI)

# These are part of the compiler's command, so that a user's CMAKE_C_FLAGS cannot displace them.
set(_os_memory_target -mcpu=${OS_MEMORY_CPU} -mthumb)
if(OS_MEMORY_LIBC MATCHES "^(nano|picolibc)$")
    list(APPEND _os_memory_target --specs=${OS_MEMORY_LIBC}.specs)
elseif(NOT OS_MEMORY_LIBC STREQUAL "newlib")
    message(FATAL_ERROR "OS_MEMORY_LIBC is '${OS_MEMORY_LIBC}'; it must be newlib, nano or picolibc")
endif()
# Soft is the compiler's default, and takes no flag, so that CMAKE_C_FLAGS can still pick another.
if(OS_MEMORY_FLOAT_ABI MATCHES "^(softfp|hard)$")
    list(APPEND _os_memory_target -mfloat-abi=${OS_MEMORY_FLOAT_ABI})
elseif(NOT OS_MEMORY_FLOAT_ABI STREQUAL "soft")
    message(FATAL_ERROR "OS_MEMORY_FLOAT_ABI is '${OS_MEMORY_FLOAT_ABI}'; it must be soft, softfp or hard")
endif()

# CMake keeps the first command of a build folder, and would ignore a change without a word.
set(_os_memory_first_target "${_os_memory_target}" CACHE STRING "")
mark_as_advanced(_os_memory_first_target)
if(NOT _os_memory_target STREQUAL _os_memory_first_target)
    list(JOIN _os_memory_first_target " " _os_memory_target)
    message(FATAL_ERROR "This build folder is for ${_os_memory_target}. Use a new one for another target.")
endif()

set(CMAKE_C_COMPILER arm-none-eabi-gcc ${_os_memory_target})
set(CMAKE_CXX_COMPILER arm-none-eabi-g++ ${_os_memory_target})
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
