"""Release 1's routes."""
