add_image(portable_tests SOURCES portable_main.c LIBRARIES portable)
add_image(preemption SOURCES preemption_test.c churn.c LIBRARIES portable os::memory-malloc)
add_image(preemption_without_the_lock_fails
    SOURCES preemption_test.c churn.c ${PROJECT_SOURCE_DIR}/src/port/single.c LIBRARIES portable os::memory-malloc)
set_tests_properties(preemption_without_the_lock_fails PROPERTIES PASS_REGULAR_EXPRESSION FAILED)
