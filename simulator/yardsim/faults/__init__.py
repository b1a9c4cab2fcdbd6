"""What can go wrong in the field, scripted in a scenario or drawn from a seed."""
