"""Tracking: where each train is, and which train it is.

It explains each change of occupancy by the head or the tail of a train, and tells the routes
when a train enters or clears one. It only concludes. It sends nothing over the link and raises
no alarm: what it finds goes in the journal.
"""
