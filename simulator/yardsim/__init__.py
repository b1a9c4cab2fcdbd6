"""The yard simulator: everything beyond the code line."""
