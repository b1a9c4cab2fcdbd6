"""Release 1's timetable and tracking."""
