"""How many telegrams a timetable is likely to put on each code line.

Each train is run at line speed, to its booked times. Every change that it causes costs the word
that reports it one telegram, and changes that come together in one word share it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.model import Area, Route, Working
from regelpost.area.times import MINUTE, SECOND
from regelpost.area.track import Position

PEAK = 10 * MINUTE
"""A line's load is taken over its busiest stretch of this length."""

_SET_AHEAD = 45 * SECOND
# About one telegram: what changes within it is sent together.
_TOGETHER = 1_700

Change = tuple[int, Statement]


@dataclass(frozen=True, slots=True)
class Load:
    telegrams: int
    peak: float
    """Signalling telegrams a minute, in the busiest ten minutes."""
    peak_from: int


def line_loads(area: Area, workings: Sequence[Working]) -> dict[str, Load]:
    words = enumerate(area.signalling_words)
    homes = {step: number for number, word in words for step in word.steps if step}
    sent = telegrams(changes(area, workings), homes)
    times: dict[str, list[int]] = {line: [] for line in area.lines}
    for number, moments in sent.items():
        times[area.signalling_words[number].line] += moments
    return {line: load_of(moments) for line, moments in times.items()}


def load_of(times: Iterable[int]) -> Load:
    minutes = Counter(time // MINUTE for time in times)
    span = PEAK // MINUTE
    totals = {first: sum(minutes[first + n] for n in range(span)) for first in sorted(minutes)}
    first = max(totals, key=totals.__getitem__, default=0)
    return Load(minutes.total(), totals.get(first, 0) / span, first * MINUTE)


def telegrams(found: Iterable[Change], homes: Mapping[Statement, int]) -> dict[int, list[int]]:
    """When each word is sent. `homes` gives the number of the word that holds a statement."""
    sent: dict[int, list[int]] = defaultdict(list)
    for time, statement in sorted(found, key=lambda change: change[0]):
        if statement in homes:
            times = sent[homes[statement]]
            if not times or time > times[-1]:
                times.append(max(time, times[-1] + _TOGETHER) if times else time)
    return sent


def changes(area: Area, workings: Sequence[Working]) -> Iterator[Change]:
    settings: list[tuple[int, Route]] = []
    for working in workings:
        yield from _run(area, working, settings)
    lie: dict[tuple[Element, str], Position] = {}
    for time, route in sorted(settings, key=lambda setting: setting[0]):
        yield from _setting(area, route, time, lie)


def _run(area: Area, working: Working, settings: list[tuple[int, Route]]) -> Iterator[Change]:
    """What the train itself changes. The routes that it needs are added to `settings`."""
    track, kind = area.track, area.train_types[working.type]
    itinerary = area.itineraries[working.itinerary]
    routes = {area.routes[name].ways[0]: area.routes[name] for name in itinerary.routes}
    stops = {stop.section: stop.departure or 0 for stop in working.stops}
    time = working.time
    for way in itinerary.ways:
        occupied = Statement(Element.SECTION, way.section, Claim.OCCUPIED)
        speed = min(way.speed, kind.top_speed)
        yield time, occupied
        if route := routes.get(way):
            settings.append((time - _SET_AHEAD, route))
            yield time, Statement(Element.SIGNAL, route.entry, Claim.PROCEED)
        time += round(SECOND * track.sections[way.section].length / speed)
        if way.section in stops:
            time = max(time + kind.dwell, stops.pop(way.section))
        cleared = time + round(SECOND * kind.length / speed)
        yield cleared, occupied
        yield from ((cleared, Statement(Element.POINT, p, Claim.LOCKED)) for p, _ in way.points)


def _setting(
    area: Area, route: Route, time: int, lie: dict[tuple[Element, str], Position]
) -> Iterator[Change]:
    ready = time
    for element, needs in ((Element.POINT, route.points), (Element.DIRECTION, route.directions)):
        for name, position in needs.items():
            moves = lie.get((element, name), Position.NORMAL) is not position
            lie[element, name] = position
            if moves:
                yield time, Statement(element, name, Claim.REVERSE)
            if element is Element.POINT:
                locked = time + area.limits.point_throw * moves
                ready = max(ready, locked)
                yield locked, Statement(element, name, Claim.LOCKED)
    yield ready, Statement(Element.SIGNAL, route.entry, Claim.PROCEED)
