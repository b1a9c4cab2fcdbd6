"""The field: what each element was last reported to be, and whether that can be trusted.

It knows the last report of every element, which reports are missing or stale, and which detectors
and points have been found defective. It draws no conclusion about routes or trains.
"""
