"""Starting a run or a replay: its lines, its service, and the processes beside it."""
