"""Lays out a track diagram from what joins what, and from the hands of the points."""
