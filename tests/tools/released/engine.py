"""What the released reader takes from its engine."""
ALLOCATE, DEALLOCATE, REALLOCATE = 1, 2, 3
CALL_WORDS = 4
