"""A panel of real lamps on a serial port: its words, its wiring, the driver and the survey."""
