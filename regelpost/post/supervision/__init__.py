"""Supervision: time limits and alarms, derived from field, timetable, routes and tracking.

It turns what those four put in the journal into alarms, one for each cause, and watches the things
that should happen by themselves: trains keep moving, points come free, crossings warn. The alarms
are for the dispatcher alone. Nothing in the post reads one to decide anything.
"""
