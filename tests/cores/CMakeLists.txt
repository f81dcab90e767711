# The tests choose the lock, so the library must not have been built for another.
if(OS_MEMORY_HARDWARE_LOCK OR OS_MEMORY_PORT STREQUAL "pico")
    return()
endif()

set(ports ${PROJECT_SOURCE_DIR}/src/port)

# An instruction takes 1,024 ns, which the boards count on.
set(qemu -icount shift=10,sleep=off -semihosting-config userspace=on)
if(OS_MEMORY_IS_RISCV)
    set(board virt.c)
    set(second_core 0x80300000)
    set(board_options LINKER:--section-start=.second_core=${second_core},--undefined=second_core
        LINKER:--no-warn-rwx-segments)
    list(APPEND qemu -smp 2 -device loader,addr=${second_core},cpu-num=1)
else()
    set(board an521.c)
    # The other boards' script, on this one's memory.
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ../firmware/board/sections.ld)
    file(READ ../firmware/board/sections.ld sections)
    string(REPLACE "ORIGIN = 0x00000000" "ORIGIN = 0x10000000" sections "${sections}")
    string(REPLACE "ORIGIN = 0x21000000" "ORIGIN = 0x80000000" sections "${sections}")
    file(CONFIGURE OUTPUT sections.ld CONTENT "${sections}")
    set(board_options -L${CMAKE_CURRENT_BINARY_DIR})
    list(APPEND qemu -M mps2-an521 -global sse-200.CPU0_DSP=on)
endif()

# add_cores_test(NAME PORT POOL_LOCK [MACRO]) links a port's file in place of the library's. With a
# macro, it also compiles again those of the library's files that the macro changes.
function(add_cores_test name port pool_lock)
    set(sources sharing.c one_core.c ${board} ${ports}/${port}.c ${ports}/spinlock_lock.c)
    if(ARGN)
        foreach(source IN LISTS core_sources)
            file(STRINGS ${source} defers REGEX "^#include .*deferred[.]h")
            if(defers)
                list(APPEND sources ${source})
            endif()
        endforeach()
    endif()
    add_program(${name} SOURCES ${sources} LIBRARIES portable os::memory-malloc QEMU ${qemu}
        OPTIONS -include ${CMAKE_CURRENT_SOURCE_DIR}/board.h)
    target_compile_definitions(${name} PRIVATE POOL_LOCK=os_memory_${pool_lock} ${ARGN})
    target_link_options(${name} BEFORE PRIVATE ${board_options}
        LINKER:--wrap=os_memory_port_enter,--wrap=os_memory_port_leave)
endfunction()

# expect_failure(NAME AFTER BEFORE): the test must fail between two lines of its output.
function(expect_failure name after before)
    set_tests_properties(${name} PROPERTIES
        PASS_REGULAR_EXPRESSION "${after}.*(FAILED|Lockup)" FAIL_REGULAR_EXPRESSION ${before})
endfunction()

os_memory_check_target(has_atomics "__GCC_ATOMIC_POINTER_LOCK_FREE == 2")
if(has_atomics)
    add_cores_test(cores spinlock spinlock)
    add_cores_test(cores_without_the_port_fail mask spinlock)
    expect_failure(cores_without_the_port_fail "Both cores run" "malloc: ")
    add_cores_test(cores_without_the_pools_lock_fail spinlock interrupt_mask)
    expect_failure(cores_without_the_pools_lock_fail "malloc: " "pool: ")
elseif(OS_MEMORY_IS_CORTEX_M)
    add_cores_test(cores_with_pico pico spinlock OS_MEMORY_PORT_PICO
        "OS_MEMORY_THIS_CORE=(*(const volatile uint32_t *)0x5001F000)")
endif()

# Once on a core that has atomic instructions, and once on one that has none.
if((OS_MEMORY_IS_RISCV AND has_atomics) OR (OS_MEMORY_IS_CORTEX_M AND NOT has_atomics))
    add_cores_test(cores_with_a_hardware_lock spinlock spinlock OS_MEMORY_HARDWARE_LOCK)
    target_sources(cores_with_a_hardware_lock PRIVATE hardware_lock.c)
    if(NOT has_atomics)
        set_source_files_properties(hardware_lock.c PROPERTIES COMPILE_OPTIONS -mcpu=cortex-m23)
    endif()
endif()
