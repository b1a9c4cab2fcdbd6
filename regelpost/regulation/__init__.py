"""The regulator: a client of the post that advises the dispatcher, or sets routes by itself.

It reads a `Situation` and hands in requests. What it remembers is its own and is never stored,
so it can change from one release to the next without changing what an old tape tells.
"""
