"""What tapes, snapshots and logbooks hold, declared apart from the classes that do the work.

These names and types are a promise. A working class can rename an attribute: the field here then
keeps its name, and gets the new one as its `alias`. A new field needs a default. Any other change
needs a new version of the snapshot, and a migration.
"""
