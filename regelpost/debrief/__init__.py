"""Judging a shift afterwards: what each train did, why it lost time, and the score.

It goes only by what the dispatcher saw, so it works the same on a tape and on a running post.
"""
