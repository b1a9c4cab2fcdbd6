"""The report of a run: one page that needs no server, made from a tape."""
