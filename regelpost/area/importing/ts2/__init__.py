"""Layouts of the Train Signalling Simulator, format 0.7.

`document` reads the file, `runs` finds the track in it and `sections` divides that. `journeys`
finds each service's path, `signalling` gives those paths their signals and routes, and
`workings` their times. `importer` runs these in order.
"""
