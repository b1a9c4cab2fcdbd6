"""Trains on the move: what a driver sees and does, and where trains come from."""
