"""Areas and timetables: what a post controls, read from data."""
