"""os-memory-lines: turns the code addresses of a report into function, file and line."""
