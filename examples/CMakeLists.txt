# Each example is also a test.
add_program(liteos_example SOURCES liteos.c LIBRARIES os::memory-liteos)
set_tests_properties(liteos_example PROPERTIES PASS_REGULAR_EXPRESSION
    "^Mem init success!\nMem alloc success!\n[*]mem = 828\nMem free success!\n$")

if(OS_MEMORY_BARE_METAL)
    add_program(tasks SOURCES firmware/tasks.c LIBRARIES os::memory-malloc)
    add_program(planned SOURCES firmware/planned.c LIBRARIES os::memory-malloc OPTIONS -g)
    add_program(interrupts SOURCES firmware/interrupts.c LIBRARIES os::memory-malloc)
    add_program(overrun SOURCES firmware/overrun.c LIBRARIES os::memory-sanitizer OPTIONS -g)
    set_tests_properties(overrun PROPERTIES PASS_REGULAR_EXPRESSION "past the end of the 10-byte block")
    set(stand_in ${PROJECT_SOURCE_DIR}/tests/firmware/kernel_freertos)
    add_program(freertos_example LIBRARIES portable os::memory-freertos
        SOURCES firmware/freertos.c ${stand_in}.c ${stand_in}_tasks.c ${PROJECT_SOURCE_DIR}/src/port/freertos.c)
    set_tests_properties(freertos_example PROPERTIES PASS_REGULAR_EXPRESSION "200 bytes in 2 by task radio\n[0-9]+ bytes are free")
    return()
endif()

add_program(bugs SOURCES host/bugs.c LIBRARIES os::memory OPTIONS -O0 -g)
set_tests_properties(bugs PROPERTIES PASS_REGULAR_EXPRESSION "overrun.*write after free.*200 bytes leaked")

find_test_libraries(example_libraries lua5.4 sqlite3)
if(example_libraries)
    add_executable(subsystems host/subsystems.c)
    os_memory_set_flags(subsystems)
    target_link_libraries(subsystems PRIVATE os::memory ${example_libraries})
    add_test(NAME subsystems COMMAND subsystems ${CMAKE_CURRENT_SOURCE_DIR}/host/words.lua :memory:)
endif()
