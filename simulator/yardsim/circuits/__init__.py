"""What lies beyond the outstation: relay logic, a point machine, PLC-8 and a train stop.

Each works alone here. `yardsim.equipment` puts them in the yard.
"""
