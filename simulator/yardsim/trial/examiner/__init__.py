"""Judging what the post said against what really happened."""
