"""Puts the circuits to work in the yard, where an area's field.toml asks for them."""
