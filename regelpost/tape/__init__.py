"""Registration tapes: their records, and writing, reading and replaying them."""
