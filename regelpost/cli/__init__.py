"""The `regelpost` command: argument parsing and wiring."""
