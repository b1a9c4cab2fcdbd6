"""Other ways between two signals of a journey, such as a loop or the left-hand track."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from regelpost.area.model import Area, Route, Working
from regelpost.legacy.routes.progress import booked_stop
from regelpost.legacy.trains.journeys import Journey

_MOST_ROUTES = 3
_MOST_DETOURS = 4


@dataclass(frozen=True, slots=True)
class Detour:
    start: int
    end: int
    """It replaces the journey's ways from `start` up to `end`."""
    journey: Journey


class Detours:
    def __init__(self, area: Area) -> None:
        self._area = area
        self._chains = cache(self._chains_from)

    def of(self, journey: Journey, leg: int, working: Working | None) -> list[Detour]:
        """The nearest detours from this leg on, which make all the train's stops."""
        found = [
            detour
            for first in range(leg, len(journey.legs))
            for detour in self._from_leg(journey, first)
            if self._makes_stops(journey, detour, working)
        ]
        return found[:_MOST_DETOURS]

    def _from_leg(self, journey: Journey, first: int) -> Iterator[Detour]:
        start, booked = journey.legs[first]
        replaced = journey.legs[first : first + _MOST_ROUTES]
        ends = {route.ways[-1]: n for n, (_, route) in enumerate(replaced, start=first)}
        for chain in self._chains(booked.entry):
            last = ends.get(chain[-1].ways[-1])
            if last is None or chain[0] is booked or any(r.ways[-1] in ends for r in chain[:-1]):
                continue
            index, route = journey.legs[last]
            end = index + len(route.ways)
            # Anything between the routes is a reversal or an automatic block.
            if end - start == sum(len(r.ways) for _, r in journey.legs[first : last + 1]):
                yield Detour(start, end, _spliced(journey, first, last, chain))

    def _chains_from(self, signal: str) -> list[tuple[Route, ...]]:
        chains: list[tuple[Route, ...]] = []
        growing: list[tuple[Route, ...]] = [()]
        for _ in range(_MOST_ROUTES):
            growing = [
                (*chain, route)
                for chain in growing
                for route in self._area.routes_from.get(chain[-1].exit if chain else signal, ())
                if not route.on_sight
            ]
            chains += growing
        return chains

    def _makes_stops(self, journey: Journey, detour: Detour, working: Working | None) -> bool:
        if working is None or not working.stops:
            return True
        before, after = (
            {booked_stop(self._area, working, way.section) for way in each.ways} - {None}
            for each in (journey, detour.journey)
        )
        return before == after


def _spliced(journey: Journey, first: int, last: int, chain: tuple[Route, ...]) -> Journey:
    ways, legs = list(journey.ways[: journey.legs[first][0]]), list(journey.legs[:first])
    for route in chain:
        legs.append((len(ways), route))
        ways += route.ways
    end = journey.legs[last][0] + len(journey.legs[last][1].ways)
    legs += [(index - end + len(ways), route) for index, route in journey.legs[last + 1 :]]
    return Journey((*ways, *journey.ways[end:]), tuple(legs))
