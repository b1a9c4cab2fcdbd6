"""The pages that take the place of the diagram: help, settings and logbook."""
