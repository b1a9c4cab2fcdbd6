"""The rim of the post: its clock, its serial links and its control socket."""
