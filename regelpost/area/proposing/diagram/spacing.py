"""Positions along one axis, under rules of the form "b lies at least so far beyond a"."""

from collections.abc import Hashable, Iterable
from graphlib import TopologicalSorter
from heapq import heappop, heappush
from itertools import count
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Spacing(Generic[T]):
    """Starts with everything as early as it may be. What is then drawn together stays so."""

    def __init__(self, things: Iterable[T], rules: Iterable[tuple[T, T, int]]) -> None:
        self.at = dict.fromkeys(things, 0)
        self._beyond: dict[T, list[tuple[T, int]]] = {thing: [] for thing in self.at}
        order: TopologicalSorter[T] = TopologicalSorter()
        for first, second, gap in rules:
            self._beyond[first].append((second, gap))
            order.add(second, first)
        for thing in order.static_order():
            for other, gap in self._beyond[thing]:
                self.at[other] = max(self.at[other], self.at[thing] + gap)

    def draw_together(self, one: T, other: T) -> None:
        """Move the earlier of the two as near to the later as the rules allow."""
        first, second = sorted((one, other), key=self.at.__getitem__)
        step, slacks = self._leeway(first, second)
        for thing, slack in slacks.items():
            self.at[thing] += max(0, step - slack)
        gap = self.at[second] - self.at[first]
        self._beyond[first].append((second, gap))
        self._beyond[second].append((first, -gap))

    def _leeway(self, first: T, second: T) -> tuple[int, dict[T, int]]:
        """How far `first` can go without pushing `second`, and after how far it pushes others."""
        most, turn = self.at[second] - self.at[first], count(1)
        slacks: dict[T, int] = {}
        queue = [(0, 0, first)]
        while queue and queue[0][0] < most:
            slack, _, thing = heappop(queue)
            if thing == second:
                return slack, slacks
            if thing not in slacks:
                slacks[thing] = slack
                for other, gap in self._beyond[thing]:
                    spare = self.at[other] - self.at[thing] - gap
                    heappush(queue, (slack + spare, next(turn), other))
        return most, slacks
