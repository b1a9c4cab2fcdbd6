"""Improving a first plan, and proving how good it is."""
