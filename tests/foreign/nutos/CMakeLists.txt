add_foreign_test(nutos nutos.c nutos)
if(NOT sanitized)
    add_foreign_test(nutos_with_malloc nutos.c nutos malloc)
endif()
