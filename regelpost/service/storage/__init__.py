"""What a run keeps on disk: tapes and the logbook, and the restart from them."""
