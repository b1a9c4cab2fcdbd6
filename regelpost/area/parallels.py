"""Other ways between two signals, such as a loop or the left-hand track."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache

from regelpost.area.model import Area, Route

MOST_ROUTES = 3
Chain = tuple[Route, ...]


class Parallels:
    def __init__(self, area: Area) -> None:
        self._area = area
        self._chains = cache(self._chains_from)

    def to(self, booked: Sequence[Route], stops: Collection[str]) -> Iterator[tuple[int, Chain]]:
        """Each chain that can replace the first few of these routes, with how many that is.

        It passes a platform of the same station for each section in which the train stops.
        """
        replaced = [booked[0]]
        for route in booked[1:MOST_ROUTES]:
            # Anything between two routes is a reversal or an automatic block.
            if route.entry != replaced[-1].exit or route.entry == booked[0].entry:
                break
            replaced.append(route)
        ends = {route.ways[-1]: count for count, route in enumerate(replaced, start=1)}
        for chain in self._chains(booked[0].entry):
            count = ends.get(chain[-1].ways[-1])
            if count is None or chain[0] is booked[0]:
                continue
            rejoins_earlier = any(route.ways[-1] in ends for route in chain[:-1])
            if not rejoins_earlier and self._makes_stops(replaced[:count], chain, stops):
                yield count, chain

    def _chains_from(self, signal: str) -> list[Chain]:
        chains: list[Chain] = []
        growing: list[Chain] = [()]
        for _ in range(MOST_ROUTES):
            growing = [
                (*chain, route)
                for chain in growing
                for route in self._area.routes_from.get(chain[-1].exit if chain else signal, ())
                if not route.on_sight and all(route.entry != each.entry for each in chain)
            ]
            chains += growing
        return chains

    def _makes_stops(self, booked: Sequence[Route], chain: Chain, stops: Collection[str]) -> bool:
        sections = self._area.track.sections
        wanted = {sections[s].platform or s for r in booked for s in r.sections if s in stops}
        return wanted <= {sections[s].platform or s for route in chain for s in route.sections}
