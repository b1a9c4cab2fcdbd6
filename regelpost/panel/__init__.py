"""The track panel: one state, shown in a browser and on real lamps, and the report of a run."""
