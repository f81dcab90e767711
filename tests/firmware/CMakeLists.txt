set(ports ${PROJECT_SOURCE_DIR}/src/port)

add_program(portable_tests SOURCES portable_main.c LIBRARIES portable)
add_program(backtrace SOURCES backtrace_test.c LIBRARIES portable os::memory-malloc)
add_program(reentry SOURCES reentry_test.c LIBRARIES portable os::memory-malloc)
target_link_options(reentry PRIVATE LINKER:--wrap=memcpy,--wrap=memmove,--wrap=memset)

# add_port_test(NAME PORT MOST_URGENT_HANDLER ...) links a port's file in place of the library's.
function(add_port_test name port most_urgent_handler)
    add_program(${name} SOURCES port_test.c churn.c ${ports}/${port}.c ${ARGN}
        LIBRARIES portable os::memory-malloc OPTIONS -DMOST_URGENT_HANDLER=${most_urgent_handler})
endfunction()

add_port_test(mask_port mask 0)
add_port_test(freertos_port freertos 256 kernel_freertos.c)
add_port_test(freertos_smp_port freertos 256 kernel_freertos.c)
target_compile_definitions(freertos_smp_port PRIVATE configNUMBER_OF_CORES=2)
add_port_test(cmsis_rtos2_port cmsis_rtos2 256 kernel_cmsis_rtos2.c)
add_port_test(cmsis_rtos2_nesting_port cmsis_rtos2 256 kernel_cmsis_rtos2.c)
target_compile_definitions(cmsis_rtos2_nesting_port PRIVATE LOCK_NESTS=true)
add_port_test(threadx_port threadx 256 kernel_threadx.c)
if(NOT OS_MEMORY_CPU MATCHES "^cortex-m(0|1$|23)")
    add_port_test(basepri_port basepri 0x40)
endif()

# add_drop_in_test(NAME [OPTION...]) builds FreeRTOS's heap and port under one configuration.
function(add_drop_in_test name)
    add_program(${name} LIBRARIES portable os::memory-malloc
        SOURCES drop_in_test.c churn.c kernel_freertos.c ${ports}/freertos.c ${ports}/../compat/freertos/heap.c
        OPTIONS -DSTAND_IN_TRACES -DconfigHEAP_CLEAR_MEMORY_ON_FREE=1 ${ARGN})
endfunction()

add_drop_in_test(drop_in)
add_drop_in_test(drop_in_with_ucheap -DconfigAPPLICATION_ALLOCATED_HEAP=1)
add_drop_in_test(drop_in_with_mpu -DSTAND_IN_MPU)
# add_hold_test(NAME PORT [OPTION...]). A NAME that ends in _other_core hides the core from the port.
function(add_hold_test name port)
    add_program(${name} SOURCES hold_test.c ${ports}/${port}.c kernel_${port}.c
        LIBRARIES portable os::memory-malloc OPTIONS ${ARGN})
    if(name MATCHES "_other_core$")
        set_target_properties(${name} PROPERTIES PORT_OPTIONS -U__ARM_ARCH_PROFILE)
    endif()
    set_source_files_properties(${ports}/${port}.c PROPERTIES COMPILE_OPTIONS $<TARGET_PROPERTY:PORT_OPTIONS>)
endfunction()

add_hold_test(cmsis_rtos2_hold_rtx cmsis_rtos2 -DIS_RTX=true)
add_hold_test(cmsis_rtos2_hold_rtx_classes cmsis_rtos2 -DIS_RTX=true -DHAS_SAFETY_CLASSES=true -DMOST_LATE_SWITCHES=2)
add_hold_test(cmsis_rtos2_hold_other_core cmsis_rtos2 -DLOCK_NESTS=true)
add_hold_test(threadx_hold threadx)
add_hold_test(threadx_hold_other_core threadx)

add_program(preemption SOURCES preemption_test.c churn.c LIBRARIES portable os::memory-malloc)
add_program(preemption_without_the_lock_fails
    SOURCES preemption_test.c churn.c ${ports}/single.c LIBRARIES portable os::memory-malloc)
set_tests_properties(preemption_without_the_lock_fails PROPERTIES PASS_REGULAR_EXPRESSION "FAILED|Lockup")

# add_interleaving_test(NAME PORT_FILE [OPTION...])
function(add_interleaving_test name port)
    set(sources interrupt.c main.c scenarios.c snapshot.c subject.c)
    list(TRANSFORM sources PREPEND interleaving/)
    add_program(${name} SOURCES ${sources} ${port} LIBRARIES portable os::memory-malloc OPTIONS ${ARGN})
endfunction()

add_interleaving_test(interleaving_with_handlers ${ports}/mask.c)
add_interleaving_test(interleaving_with_tasks interleaving/task_port.c -DHOLDS_OFF_ONLY_TASKS)
add_interleaving_test(interleaving_without_the_lock_fails ${ports}/single.c)
set_tests_properties(interleaving_without_the_lock_fails PROPERTIES PASS_REGULAR_EXPRESSION FAILED)

file(GLOB lock_time_sources CONFIGURE_DEPENDS lock_time/*.c)
add_program(lock_time SOURCES ${lock_time_sources} LIBRARIES portable os::memory-freertos
    os::memory-esp-idf os::memory-nuttx os::memory-liteos os::memory-nutos)
target_link_options(lock_time PRIVATE LINKER:--wrap=fprintf)
