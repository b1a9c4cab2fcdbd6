"""Routes: each request, from keying to release, and the commands that it takes.

It knows which route has reserved which section, what every point and signal has been told, and
what is blocked. It alone sends commands over the link, and it never sends one for a route that
has an obstacle. `phases` has the life of a route as one table.
"""
