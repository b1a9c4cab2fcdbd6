"""Improving a schedule with the solver, one part at a time."""

from collections.abc import Callable, Sequence
from random import Random

from regelpost.planning.improving.meetings import knot
from regelpost.planning.improving.scope import Ask, Scope, around
from regelpost.planning.improving.standing import Standing
from regelpost.planning.schedule import Schedule, arrival, close_up

_SHARE = 0.3
_GROWTH, _SHRINKAGE = 1.15, 0.8
_SMALLEST, _LARGEST = 1.5, 1000

Cut = Callable[[Schedule, Sequence[int], float, Random], Scope]
"""Chooses a part of a schedule, given each train's least cost and a size."""


class Neighbourhood:
    """It grows while the solver can exhaust it within its share, and shrinks when not."""

    def __init__(self, standing: Standing, ask: Ask, cut: Cut, size: float) -> None:
        self._standing = standing
        self._ask = ask
        self._cut = cut
        self._size = size

    def improve(self, dice: Random) -> None:
        if (best := self._standing.best) is None:
            return
        answer = self._ask(self._cut(best, self._standing.least, self._size, dice), _SHARE)
        if answer.moves:
            self._standing.offer(close_up(best.network, answer.moves))
        size = self._size * (_GROWTH if answer.final else _SHRINKAGE)
        self._size = max(_SMALLEST, min(size, _LARGEST))


def some_trains(best: Schedule, least: Sequence[int], size: float, dice: Random) -> Scope:
    """So many trains that meet, for the whole of their runs."""
    trains, _ = knot(best, least, min(len(least), int(size + dice.random())), dice)
    start = min(arrival(best.network, best.runs[train]) for train in trains)
    end = max(best.runs[train][-1][0] for train in trains)
    return around(best, trains, start, end, _give(best, dice))


def some_time(best: Schedule, least: Sequence[int], size: float, dice: Random) -> Scope:
    """All trains, for so many stretches of time around a meeting."""
    _, when = knot(best, least, 2, dice)
    length = int(size * best.network.reach)
    start = when - dice.randrange(length)
    return around(best, best.runs, start, start + length, _give(best, dice))


def _give(best: Schedule, dice: Random) -> int:
    return dice.choice((1, 2, 4)) * best.network.reach
