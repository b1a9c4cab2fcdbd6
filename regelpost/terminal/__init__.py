"""The dispatcher's terminal, a client of the service.

`console` holds what one dispatcher has on the screen, and `screen` turns that into rows of
cells. Neither does any I/O: that is left to `app`, which wires them to prompt_toolkit.
"""
