# cmake -B build-rv32 --toolchain cmake/riscv32.cmake -DOS_MEMORY_CPU=rv32imac
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR riscv32)

set(OS_MEMORY_CPU rv32imac CACHE STRING "The instruction set, as -march names it")
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES OS_MEMORY_CPU)

set(CMAKE_C_COMPILER riscv64-unknown-elf-gcc -march=${OS_MEMORY_CPU} -mabi=ilp32 --specs=picolibc.specs)
set(CMAKE_CXX_COMPILER NOTFOUND) # Debian has no C++ library for it.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
