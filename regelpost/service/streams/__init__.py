"""Commands and events as lines of text: scripts, standard input and standard output."""
