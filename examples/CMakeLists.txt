# Each example is also a test.
if(OS_MEMORY_BARE_METAL)
    add_program(tasks SOURCES firmware/tasks.c LIBRARIES os::memory-malloc)
    add_program(interrupts SOURCES firmware/interrupts.c LIBRARIES os::memory-malloc)
    return()
endif()

find_test_libraries(example_libraries lua5.4 sqlite3)
if(example_libraries)
    add_executable(subsystems host/subsystems.c)
    os_memory_set_flags(subsystems)
    target_link_libraries(subsystems PRIVATE os::memory ${example_libraries})
    add_test(NAME subsystems COMMAND subsystems ${CMAKE_CURRENT_SOURCE_DIR}/host/words.lua :memory:)
endif()
