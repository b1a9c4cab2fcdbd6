"""The Quicktrol code line, free of I/O."""
