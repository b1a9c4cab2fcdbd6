"""Railways made from a seed, to try the post on more than the bundled areas."""
