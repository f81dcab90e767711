"""The trace reader of release 1.0.0, unchanged, for the tests of what stays compatible."""
