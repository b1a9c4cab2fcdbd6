"""The post, as a deterministic state machine. `processor.Post` is the way in.

It is made of six subsystems. Each is a package that alone writes its state, and each imports
only those before it: `field`, `timetable`, `routes`, `tracking`, `supervision`, `desk`.
"""
