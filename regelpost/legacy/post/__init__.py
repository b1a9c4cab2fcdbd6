"""Release 1's post as a whole."""
