"""Raising the lower bound until it meets the best plan.

Trains can only hinder each other, so groups that are each planned as if by themselves cost no more
in sum than the whole. Every train begins as a group of its own. Two groups whose plans clash are
joined and solved as one, the smallest first. Once no two clash, their plans form the best plan.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from regelpost.planning.improving.scope import Ask, by_themselves
from regelpost.planning.improving.standing import Standing
from regelpost.planning.network import NEVER
from regelpost.planning.schedule import Run, close_up, in_order, occupations

_SHARE_PER_OPERATION = 5e-4
_LEAST_SHARE = 0.1
_RETRY = 3
"""How much more time a job gets each time that it has run out of it."""


@dataclass(frozen=True, slots=True, eq=False)
class _Group:
    runs: dict[int, Run]
    cost: int


class Proof:
    def __init__(self, standing: Standing, ask: Ask) -> None:
        self._standing = standing
        self._network = standing.network
        self._ask = ask
        self._groups = [
            _Group({train: run}, standing.least[train]) for train, run in enumerate(standing.alone)
        ]
        self._failures = Counter[frozenset[int]]()

    def all_at_once(self) -> None:
        """The shortest way to a proof if the problem is small."""
        self._join(self._groups)

    def advance(self) -> None:
        if pairs := list(self._clashing()):
            self._join(min([*pairs, self._groups], key=self._share))
        else:
            self._replace(self._groups, {t: r for g in self._groups for t, r in g.runs.items()})

    def _share(self, parts: Sequence[_Group]) -> float:
        trains = _trains(parts)
        operations = sum(len(self._network.trains[train]) for train in trains)
        share = _LEAST_SHARE + _SHARE_PER_OPERATION * operations
        return share * float(_RETRY ** self._failures[trains])

    def _join(self, parts: Sequence[_Group]) -> None:
        network, standing, trains = self._network, self._standing, _trains(parts)
        best = standing.best
        known = best and close_up(network, (move for move in best.moves() if move[1] in trains))
        floor = sum(part.cost for part in parts)
        if known and known.cost == floor:
            self._replace(parts, known.runs)
            return
        floors = [(part.runs.keys(), part.cost) for part in parts]
        scope = by_themselves(network, floors, standing.least, known.cost - 1 if known else None)
        answer = self._ask(scope, self._share(parts))
        found = close_up(network, answer.moves) if answer.moves else known
        if len(trains) == len(network.trains):
            standing.offer(found)
        standing.prove(sum(group.cost for group in self._groups) - floor + answer.bound)
        if answer.final and found:
            self._replace(parts, found.runs)
        else:
            self._failures[trains] += 1

    def _replace(self, parts: Sequence[_Group], runs: dict[int, Run]) -> None:
        """These runs are the best that the parts' trains can do together."""
        joined = close_up(self._network, in_order(runs))
        assert joined, "closing up makes no train later"
        self._groups = [group for group in self._groups if group not in parts]
        self._groups.append(_Group(joined.runs, joined.cost))
        if len(self._groups) == 1:
            self._standing.offer(joined)
        self._standing.prove(sum(group.cost for group in self._groups))

    def _clashing(self) -> Iterator[Sequence[_Group]]:
        group_of = {train: n for n, group in enumerate(self._groups) for train in group.runs}
        stays: list[list[tuple[int, int, int]]] = [[] for _ in range(self._network.resources)]
        for group in self._groups:
            for train, run in group.runs.items():
                for resource, start, end in occupations(self._network, run):
                    stays[resource].append((start, end, train))
        trains = set[tuple[int, int]]()
        for its_stays in stays:
            current: list[tuple[int, int]] = []
            for start, end, train in sorted(its_stays):
                current = [stay for stay in current if stay[0] > start]
                trains.update((train, other) for _, other in current)
                current.append((end, train))
        for first, second, resource in self._network.orders:
            turns = {train: start for start, _, train in sorted(stays[resource], reverse=True)}
            if turns.get(second, NEVER) < turns.get(first, 0):
                trains.add((first, second))
        for one, other in sorted({tuple(sorted((group_of[a], group_of[b]))) for a, b in trains}):
            if one != other:
                yield self._groups[one], self._groups[other]


def _trains(parts: Sequence[_Group]) -> frozenset[int]:
    return frozenset(train for part in parts for train in part.runs)
