"""Tapes: their records and schema, and writing, reading and replaying them.

A tape has two things on it. The inputs and the regulator's requests let a post go through the run
again. The story, which is the events and the scenes, is what the dispatcher saw on the day.
"""
