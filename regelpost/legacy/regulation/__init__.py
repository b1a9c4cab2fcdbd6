"""Release 1's regulator."""
