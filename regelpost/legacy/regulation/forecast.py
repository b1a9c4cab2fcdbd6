"""The post's state as each train's possible legs, with the time that each locks its sections."""

from collections.abc import Callable, Iterable, Set
from dataclasses import replace
from functools import partial
from itertools import pairwise

from regelpost.area.elements import Claim, Element
from regelpost.area.model import Area, Route, Working
from regelpost.legacy.core.plans import Leg, Prospect
from regelpost.legacy.core.state import STRAY_ALARMS, Train
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.regulation.company import road_of, trains_over, workings_over
from regelpost.legacy.regulation.detours import Detours
from regelpost.legacy.regulation.halts import covered
from regelpost.legacy.regulation.outlook import REPORTING, USUAL_COMMANDING, Outlook, Outlooks
from regelpost.legacy.trains.journeys import Journey
from regelpost.post.events import Kind, Reason
from regelpost.post.view import Worked

# Nobody knows how long a fault, a block or a hold will last. This is long enough to plan around.
_INDEFINITE = 600
_STABLED = 3_600
_HORIZON = 120_000
_PUNCTUAL = 30_000


class Forecaster:
    def __init__(self, area: Area) -> None:
        self._area = area
        self._outlooks = Outlooks(area, USUAL_COMMANDING)
        self._detours = Detours(area)

    def rivals(self, parts: Parts, trains: Iterable[Train]) -> list[Prospect]:
        """These trains and those that share track with them, as booked. Empty for a lone train."""
        road = {section for train in trains for section in road_of(parts, train)}
        present, coming = list(trains_over(parts, road)), _due_over(parts, road)
        if len(present) + len(coming) < 2:
            return []
        return [
            *(self.of_train(parts, train, detours=False) for train in present),
            *(self.of_working(parts, each, each.time, detours=False) for each in coming),
        ]

    def entangled(self, parts: Parts, trains: Iterable[Train]) -> tuple[Prospect, ...]:
        """These trains and all that can affect them, however indirectly, with their detours."""
        present: dict[str, Prospect] = {}
        expected: dict[str, Prospect] = {}
        searched, road = set[str](), {s for train in trains for s in road_of(parts, train)}
        while road := road - searched:
            searched |= road
            for train in trains_over(parts, road):
                if train.number not in present:
                    present[train.number] = self.of_train(parts, train)
            for working in _due_over(parts, road):
                if working.number not in expected:
                    expected[working.number] = self.of_working(parts, working, working.time)
            legs = (leg for each in (*present.values(), *expected.values()) for leg in each.legs)
            road = {s for leg in legs for s in (*leg.standing, *(s for s, _ in leg.passing))}
        return (*present.values(), *expected.values())

    def is_barred(self, parts: Parts, train: Train) -> bool:
        """Whether a block or a fault lies on the train's road."""
        return not all(self._usable(parts, route) for _, route in parts.journeys.of(train).legs)

    def of_working(
        self, parts: Parts, working: Working, enters: int, *, detours: bool = True
    ) -> Prospect:
        """A train that is still outside, and so holds nothing yet."""
        journey = parts.journeys.along(self._area.itineraries[working.itinerary])
        predict = partial(self._outlooks.of_working, working, enters=enters)
        coming = self._prospect(parts, working.number, working, journey, 0, predict, detours)
        first = replace(coming.legs[0], passing=(), standing=())
        return replace(coming, legs=(first, *coming.legs[1:]))

    def of_train(self, parts: Parts, train: Train, *, detours: bool = True) -> Prospect:
        journey = parts.journeys.of(train)
        predict = partial(self._outlooks.of, parts, train)
        leg = parts.journeys.next_leg(journey)
        prospect = self._prospect(
            parts, train.number, train.working, journey, leg, predict, detours
        )
        if not _stands(parts, train):
            return prospect
        first, *later = prospect.legs
        passing = tuple((section, time + _INDEFINITE) for section, time in first.passing)
        first = replace(first, duration=first.duration + _INDEFINITE, passing=passing)
        return replace(prospect, legs=(first, *later), stop_cost=0)

    def _prospect(
        self,
        parts: Parts,
        number: str,
        working: Working | None,
        journey: Journey,
        leg: int | None,
        predict: Callable[[Journey], Outlook],
        detours: bool,
    ) -> Prospect:
        now, outlook = parts.state.now, predict(journey)
        booked = self._legs(parts, journey, outlook, leg)
        branches = [(start, end, [each]) for start, end, each in booked]
        for detour in (
            self._detours.of(journey, leg, working) if detours and leg is not None else ()
        ):
            other = self._legs(parts, detour.journey, predict(detour.journey), leg)
            end = detour.end + len(detour.journey.ways) - len(journey.ways)
            legs = [each for start, _, each in other if detour.start <= start < end]
            if all(self._usable(parts, self._area.routes[each.route or ""]) for each in legs):
                # Braking for it and getting back to speed cost time in the legs around it.
                around = sum(each.duration for s, _, each in other if not detour.start <= s < end)
                around -= sum(
                    e.duration for s, _, e in booked if not detour.start <= s < detour.end
                )
                legs[-1] = replace(legs[-1], duration=max(0, legs[-1].duration + around))
                branches.append((detour.start, detour.end, legs))
        exit_time = working.exit_time if working else None
        slowed = leg is not None and outlook.needs_route(journey.legs[leg][0]) < now - outlook.lead
        return Prospect(
            number,
            _linked(branches),
            None if exit_time is None else _seconds(exit_time - now),
            outlook.kind.weight,
            0 if slowed else _seconds(outlook.kind.stop_cost),
            self._stays(parts, working, outlook),
        )

    def _legs(
        self, parts: Parts, journey: Journey, outlook: Outlook, leg: int | None
    ) -> list[tuple[int, int, Leg]]:
        """Each leg with the journey's ways that it covers. The first is what the train has."""
        track = self._area.track
        routes = dict(journey.legs[leg:]) if leg is not None else {}
        given = max((index for index, _ in journey.legs if index not in routes), default=0)
        signals = [
            index
            for index, (way, following) in enumerate(pairwise(journey.ways), start=1)
            if index > given and way.section != following.section and track.signal_after(way)
        ]
        legs, tail = [], outlook.tail
        for start, end in pairwise([0, *signals, len(journey.ways)]):
            last = outlook.head + end - 1
            standing = covered(track, outlook.ways[: last + 1], outlook.kind.length)
            locked = range(tail, last + 1)
            route = routes.get(start)
            each = _timed(outlook, parts.state.now, route, start, locked, standing)
            if route and not self._usable(parts, route):
                each = replace(each, earliest=max(each.earliest, _INDEFINITE))
            legs.append((start, end, each))
            tail = next((i for i in locked if outlook.ways[i].section in standing), last)
        return legs

    def _usable(self, parts: Parts, route: Route) -> bool:
        """Whether nothing but other trains keeps a route from being set."""
        books, state = parts.books, parts.state
        if state.blocks or not books.field.whole:
            elements = [(Element.SIGNAL, route.entry), *((Element.POINT, p) for p in route.points)]
            elements += [(Element.SECTION, section) for section in route.sections]
            if any(each in state.blocks or books.field.doubt(*each) for each in elements):
                return False
        if state.alarms and (
            any(books.is_open(STRAY_ALARMS, section) for section in route.sections)
            or any(books.is_open([Kind.POINT_NOT_DETECTED], point) for point in route.points)
        ):
            return False
        return not (
            route.name in state.failed_at
            or any(train.ended for train in parts.tracking.trains_in(route.sections))
            or any(books.field.holds(Element.LOCK, lock, Claim.RELEASED) for lock in route.locks)
        )

    def _stays(self, parts: Parts, working: Working | None, outlook: Outlook) -> int:
        if outlook.ways[-1].end in self._area.track.edges:
            return 0
        successor = parts.state.successors.get(working.becomes or "") if working else None
        if successor is None:
            return _STABLED
        return _seconds(max(outlook.kind.turnround, successor.time - outlook.passes(-1)))


def _due_over(parts: Parts, road: Set[str]) -> list[Working]:
    """The trains that are due soon, unless it is a day on which few trains keep their time.

    Making way for a train that does not come costs more than being surprised by one that does.
    """
    now, delays = parts.state.now, parts.state.entry_delays
    if 2 * sum(abs(delay) <= _PUNCTUAL for delay in delays) < len(delays):
        return []
    return [w for w in workings_over(parts, road) if now - REPORTING <= w.time <= now + _HORIZON]


def _timed(
    outlook: Outlook,
    now: int,
    route: Route | None,
    start: int,
    locked: range,
    standing: frozenset[str],
) -> Leg:
    """A leg from the journey's way `start`, which locks these of the outlook's ways."""
    run, signal, last = outlook.profile, outlook.head + start - 1, locked[-1]
    final = last == len(outlook.ways) - 1
    ends = run.clears[last] if final else run.passes[last] - outlook.notice(last)
    if start:
        begins = run.passes[signal] - outlook.notice(signal)
        earliest, duration = begins + outlook.offsets[signal] - now, ends - begins
        clears = {index: run.clears[index] - begins for index in locked}
    else:
        # It is under way, so its times count from now. The next leg has its own earliest start.
        earliest, duration = 0, ends + outlook.offsets[last] - now if final else 0
        clears = {index: run.clears[index] + outlook.offsets[index] - now for index in locked}
    # With no release time at all, a train could pass over another at the first instant.
    passing = {
        outlook.ways[index].section: max(1, _seconds(time + REPORTING))
        for index, time in clears.items()
        if outlook.ways[index].section not in standing
    }
    earliest, duration = max(0, _seconds(earliest)), max(0, _seconds(duration))
    name = route.name if route else None
    return Leg(name, earliest, duration, tuple(passing.items()), tuple(sorted(standing)))


def _stands(parts: Parts, train: Train) -> bool:
    """Whether there is no telling when it will go on."""
    alarm = parts.state.alarms.get((Kind.SECTION_HELD_TOO_LONG, train.serial))
    stalled = alarm is not None and alarm.reason is Reason.NO_KNOWN_REASON
    missing = (Kind.TRAIN_NOT_DETECTED, train.serial) in parts.state.alarms
    return stalled or missing or train.worked is Worked.HELD


def _linked(branches: list[tuple[int, int, list[Leg]]]) -> tuple[Leg, ...]:
    """The legs in running order, each with those that can follow it."""
    branches.sort(key=lambda branch: branch[0])
    beginning: dict[int, list[int]] = {}
    count = 0
    for start, _, legs in branches:
        beginning.setdefault(start, []).append(count)
        count += len(legs)
    linked: list[Leg] = []
    for _, end, legs in branches:
        for leg in legs:
            following = beginning.get(end, []) if leg is legs[-1] else [len(linked) + 1]
            times = leg.earliest, leg.duration, leg.passing, leg.standing
            linked.append(Leg(leg.route, *times, tuple(following)))
    return tuple(linked)


def _seconds(milliseconds: float) -> int:
    return round(milliseconds / 1000)
