"""Areas from the files of other programs."""
