"""The cells of the drawing's grid through which a piece of track runs."""

from collections.abc import Sequence

from regelpost.area.drawing import Spot


def trace(corners: Sequence[Spot]) -> list[Spot]:
    spots = [corners[0]]
    for to_x, to_y in corners[1:]:
        while spots[-1] != (to_x, to_y):
            x, y = spots[-1]
            spots.append((x + (to_x > x) - (to_x < x), y + (to_y > y) - (to_y < y)))
    return spots
