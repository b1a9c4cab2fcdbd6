"""The control socket, through which terminals and panels watch and command a running post."""
