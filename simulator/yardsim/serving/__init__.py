"""The yard in real time, for a post in another process."""
