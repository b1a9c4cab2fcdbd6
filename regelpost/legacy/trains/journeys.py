"""The routes that a train has still to take, also when it has been sent off its itinerary."""

from collections import deque
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from regelpost.area.model import Area, Itinerary, Route
from regelpost.area.track import Way
from regelpost.legacy.core.state import Phase, State, Train

Legs = tuple[tuple[int, Route], ...]
"""Routes, each with the index of its first way."""


@dataclass(frozen=True, slots=True)
class Journey:
    ways: tuple[Way, ...]
    """From the way under the head to the end."""
    legs: Legs


class Journeys:
    def __init__(self, area: Area, state: State) -> None:
        self._area = area
        self._state = state
        self._planned: dict[tuple[str, int], Journey] = {}
        self._search = cache(self._search_from)

    def of(self, train: Train) -> Journey:
        """Where the train will go, given the routes that have been set for it already."""
        itinerary = self._area.itineraries.get(train.itinerary or "")
        head = train.body[-1].way
        entered = self._area.routes[train.routes[-1]].ways if train.routes else ()
        ways = entered[entered.index(head) :] if head in entered else (head,)
        journey = Journey(ways, ())
        if itinerary and train.mark is not None:
            planned = self.along(itinerary, train.mark)
            if planned.ways[: len(ways)] == ways:
                journey = planned
        if journey.ways is ways:
            journey = self._continued(ways, (), itinerary)
        return self._diverted(train, journey)

    def along(self, itinerary: Itinerary, mark: int = 0) -> Journey:
        if known := self._planned.get((itinerary.name, mark)):
            return known
        legs, index = [], 0
        for route in (self._area.routes[name] for name in itinerary.routes):
            index = itinerary.ways.index(route.ways[0], index)
            if index > mark:
                legs.append((index - mark, route))
            index += len(route.ways)
        journey = self._planned[itinerary.name, mark] = Journey(itinerary.ways[mark:], tuple(legs))
        return journey

    def next_leg(self, journey: Journey) -> int | None:
        """Which leg is the first that has not been requested."""
        for number, (_, route) in enumerate(journey.legs):
            # A route that comes up twice can be held for the first time only.
            if not self._standing(route) or any(route is r for _, r in journey.legs[:number]):
                return number
        return None

    def train_for(self, route: Route) -> Train | None:
        """The nearest train whose journey leads over a route."""
        found = [
            (index, train.serial)
            for train in self._state.trains.values()
            for index, leg in self.of(train).legs
            if leg is route and train.itinerary and not train.ended
        ]
        return self._state.trains[min(found)[1]] if found else None

    def by_way_of(self, train: Train, journey: Journey, leg: int, route: Route) -> Journey:
        """The journey if one leg is replaced by another route from the same signal."""
        index, itinerary = journey.legs[leg][0], self._area.itineraries.get(train.itinerary or "")
        legs = (*journey.legs[:leg], (index, route))
        return self._continued(journey.ways[:index] + route.ways, legs, itinerary)

    def _diverted(self, train: Train, journey: Journey) -> Journey:
        """Follow a route that the dispatcher has set another way."""
        number = 0
        while number < len(journey.legs) and self._standing(journey.legs[number][1]):
            number += 1
        if number == len(journey.legs):
            return journey
        index, planned = journey.legs[number]
        route = next(filter(self._standing, self._area.routes_from[planned.entry]), None)
        ahead = (way.section for way in journey.ways[1:index])
        if route is None or any(section in self._state.occupants for section in ahead):
            return journey
        return self._diverted(train, self.by_way_of(train, journey, number, route))

    def _standing(self, route: Route) -> bool:
        hold = self._state.holds.get(route.name)
        return hold is not None and hold.phase in (Phase.REQUESTED, Phase.SET, Phase.DROPPED)

    def _continued(self, ways: tuple[Way, ...], legs: Legs, itinerary: Itinerary | None) -> Journey:
        if itinerary and ways[-1] in itinerary.ways:
            rest = self.along(itinerary, itinerary.ways.index(ways[-1]))
        else:
            rest = self._search(ways[-1], itinerary.ways[-1] if itinerary else None)
        offset = len(ways) - 1
        return Journey(ways + rest.ways[1:], legs + tuple((offset + i, r) for i, r in rest.legs))

    def _search_from(self, head: Way, goal: Way | None) -> Journey:
        """The fewest routes to the goal; failing that to any edge, if need be by reversing."""
        track = self._area.track
        for start in ((head,), (head, head.reversed())):
            queue, seen = deque([Journey(start, ())]), set()
            ways_out = []
            while queue:
                journey = self._run_on(queue.popleft())
                last = journey.ways[-1]
                if last == goal:
                    return journey
                if last.end in track.edges:
                    ways_out.append(journey)
                signal = track.signal_after(last)
                if signal and signal.name not in seen:
                    seen.add(signal.name)
                    queue.extend(self._extended(journey, signal.name))
            if ways_out:
                return min(ways_out, key=lambda journey: self._detour(journey, goal))
        return Journey((head,), ())

    def _extended(self, journey: Journey, signal: str) -> list[Journey]:
        routes = [route for route in self._area.routes_from[signal] if not route.on_sight]
        routes.sort(key=lambda route: -min(way.speed for way in route.ways))
        index = len(journey.ways)
        return [Journey(journey.ways + r.ways, (*journey.legs, (index, r))) for r in routes]

    def _run_on(self, journey: Journey) -> Journey:
        """Extend a journey over the track that needs no route, up to a worked signal."""
        track, ways = self._area.track, list(journey.ways)
        while True:
            signal, onward = track.signal_after(ways[-1]), track.onward(ways[-1])
            if (signal and not signal.automatic) or not onward or onward[0] in ways:
                return Journey(tuple(ways), journey.legs)
            ways.append(max(onward, key=lambda way: way.speed))

    def _detour(self, journey: Journey, goal: Way | None) -> tuple[bool, int]:
        edges = self._area.track.edges
        elsewhere = goal is None or edges.get(goal.end) != edges[journey.ways[-1].end]
        return elsewhere, sum(a.speed != b.speed for a, b in pairwise(journey.ways))
