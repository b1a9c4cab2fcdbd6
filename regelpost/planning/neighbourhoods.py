"""Improving a schedule with the solver, one part at a time."""

from dataclasses import dataclass
from random import Random

from regelpost.planning.meetings import knot
from regelpost.planning.schedule import Schedule, arrival, close_up
from regelpost.planning.scope import Ask, Scope, around
from regelpost.planning.standing import Standing

_SHARE = 0.35
_GROWTH, _SHRINKAGE = 1.15, 0.8


@dataclass(slots=True)
class _Kind:
    """So many trains for their whole runs, or else all trains for so many stretches of time."""

    whole_runs: bool
    size: float


class Neighbourhoods:
    """Each kind grows while the solver can exhaust it within its share, and shrinks when not."""

    def __init__(self, standing: Standing, ask: Ask) -> None:
        self._standing = standing
        self._ask = ask
        self._kinds = _Kind(whole_runs=True, size=3), _Kind(whole_runs=False, size=8)

    def improve(self, dice: Random) -> None:
        if (best := self._standing.best) is None:
            return
        (kind,) = dice.choices(self._kinds, weights=(2, 1))
        answer = self._ask(self._scope(best, kind, dice), _SHARE)
        if answer.moves:
            self._standing.offer(close_up(best.network, answer.moves))
        network = best.network
        largest = len(network.trains) if kind.whole_runs else network.horizon / network.reach
        kind.size = max(1.5, min(largest, kind.size * (_GROWTH if answer.final else _SHRINKAGE)))

    def _scope(self, best: Schedule, kind: _Kind, dice: Random) -> Scope:
        network, least = best.network, self._standing.least
        give = dice.choice((1, 2, 4)) * network.reach
        if kind.whole_runs:
            trains, _ = knot(best, least, int(kind.size + dice.random()), dice)
            start = min(arrival(network, best.runs[train]) for train in trains)
            return around(best, trains, start, max(best.runs[t][-1][0] for t in trains), give)
        _, when = knot(best, least, 2, dice)
        length = int(kind.size * network.reach)
        start = when - dice.randrange(length)
        return around(best, best.runs, start, start + length, give)
