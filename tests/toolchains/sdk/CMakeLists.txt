# A stand-in for a project in the Pico SDK: another system name, a wrapped malloc, and its own new.
cmake_minimum_required(VERSION 3.21)
project(user C CXX)
add_compile_definitions(OS_MEMORY_THIS_CORE=0) # QEMU's board has no register for it.
add_subdirectory(../../.. os-memory)

get_filename_component(board ../../firmware/board ABSOLUTE)
add_executable(image main.cpp sdk.cpp ${board}/newlib.c)
target_compile_options(image PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-fno-exceptions -fno-rtti>)
target_link_libraries(image PRIVATE os::memory-malloc os::memory-new)
target_link_options(image PRIVATE -nostartfiles --specs=nosys.specs -L${board} -Tcube.ld
    LINKER:--gc-sections,--wrap=malloc,--wrap=free,-Map=image.map)
