"""Where things are on the track diagram.

Coordinates are cells of the smallest terminal diagram: x to the right, y downwards. Track
runs level, or diagonally at one column a row.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from regelpost.area.track import Position, Way

Spot = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Stroke:
    """A drawn piece of track. A point has three: its toe and its two legs, from its centre."""

    section: str
    path: tuple[Spot, ...]
    ways: frozenset[Way]
    """The ways that run over it, in both directions."""
    point: str | None = None
    leg: Position | None = None


@dataclass(frozen=True, slots=True)
class Label:
    text: str
    spot: Spot


@dataclass(frozen=True, slots=True)
class Drawing:
    joints: Mapping[str, Spot]
    strokes: tuple[Stroke, ...]
    labels: tuple[Label, ...]
