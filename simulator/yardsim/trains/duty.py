"""What is left of a train's working: its stops, where it turns round, and where it ends."""

from itertools import pairwise

from regelpost.area.model import Area, Stop, Working
from regelpost.area.track import Way


class Duty:
    def __init__(self, area: Area, working: Working) -> None:
        self.ways = area.itineraries[working.itinerary].ways
        self._sections = area.track.sections
        self._stops = list(working.stops)
        self.turns = [way for way, then in pairwise(self.ways) if way.section == then.section]
        self.ends_inside = self.ways[-1].end not in area.track.edges

    def calls_at(self, way: Way) -> bool:
        return bool(self._stop_at(way)) or self.turns_at(way) or self.ends_at(way)

    def turns_at(self, way: Way) -> bool:
        return bool(self.turns) and self.turns[0] == way

    def ends_at(self, way: Way) -> bool:
        return self.ends_inside and not self.turns and way == self.ways[-1]

    def make_stop(self, way: Way, earliest: int) -> int | None:
        """Tick off the stop on this way, if there is one, and give its departure time."""
        stop = self._stop_at(way)
        if stop is None:
            return None
        self._stops.remove(stop)
        return max(earliest, stop.departure or 0)

    def _stop_at(self, way: Way) -> Stop | None:
        """A train that is sent over another track of the same station stops there instead."""
        platform = self._sections[way.section].platform
        for stop in self._stops:
            if stop.section == way.section:
                return stop
            if (
                platform
                and platform == self._sections[stop.section].platform
                and way not in self.ways
            ):
                return stop
        return None
