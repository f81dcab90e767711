"""The readers of each format, and what they share. The way in is trace.read_trace."""
