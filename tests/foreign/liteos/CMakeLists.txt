add_foreign_test(liteos liteos.c liteos)
