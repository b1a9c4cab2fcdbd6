"""Release 1's state, desk and code line."""
