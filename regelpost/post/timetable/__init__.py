"""The timetable: which workings are expected, overdue or done.

A working is one line of a timetable. This subsystem keeps those that are still to come in a queue
at each entry, repeats a daily timetable by the wall clock, and says which working an arriving
train most likely is. It does not know where trains are.
"""
