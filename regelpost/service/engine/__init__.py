"""The post, its regulator and the far end of its link on one clock, free of I/O."""
