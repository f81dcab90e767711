if(NOT sanitized)
    add_foreign_test(nuttx nuttx.c nuttx)
endif()
