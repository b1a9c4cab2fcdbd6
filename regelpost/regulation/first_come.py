"""Automatic route setting: the train that needs a route first gets it first."""

from dataclasses import dataclass

from regelpost.area.model import Area, Route
from regelpost.area.track import Position
from regelpost.area.words import Claim, Element
from regelpost.post.elements import command_of
from regelpost.post.events import Reason
from regelpost.post.journeys import Journey
from regelpost.post.parts import Parts
from regelpost.post.state import LONG_AGO, Phase, Train
from regelpost.regulation.deadlock import Run, stuck
from regelpost.regulation.halts import run_of, runs_to_come
from regelpost.regulation.timing import needed_at

# How long a train of doubtful identity waits for the dispatcher's answer.
_AWAIT_ANSWER = 180_000
_AFTER_FAILURE = 30_000
# A train keeps its turn only so long, in case what it waits for never comes free.
_TURN_KEPT = 180_000


@dataclass(frozen=True, slots=True)
class _Need:
    train: Train
    journey: Journey
    leg: int

    @property
    def route(self) -> Route:
        return self.journey.legs[self.leg][1]


class FirstCome:
    def __init__(self, area: Area) -> None:
        self._area = area
        self._entries = {
            way.section: (
                direction.name,
                Position.NORMAL if way in direction.ways else Position.REVERSE,
            )
            for direction in area.track.directions.values()
            for way in area.track.entries
            if way.section in direction.sections
        }

    def review(self, parts: Parts) -> int | None:
        self._cancel_orphans(parts)
        while True:
            needs, again = self._needs(parts)
            if not self._serve(parts, needs):
                self._open_entries(parts)
                return again

    def _needs(self, parts: Parts) -> tuple[list[_Need], int | None]:
        """The routes that are needed now, longest waiting first, and when the next one will be."""
        state, needs, later = parts.state, [], []
        for train in state.trains.values():
            if not _is_worked(train):
                continue
            journey = parts.journeys.of(train)
            leg = parts.journeys.next_leg(journey)
            if leg is None:
                continue
            need = _Need(train, journey, leg)
            time = needed_at(parts, train, journey, leg)
            time = max(time, state.failed_at.get(need.route.name, LONG_AGO) + _AFTER_FAILURE)
            if train.doubted_since is not None:
                time = max(time, train.doubted_since + _AWAIT_ANSWER)
            if time > state.now:
                later.append(time)
                train.waiting_since = None
                continue
            if train.waiting_since is None:
                train.waiting_since = state.now
            if train.waiting_since + _TURN_KEPT > state.now:
                later.append(train.waiting_since + _TURN_KEPT)
            needs.append(need)
        needs.sort(key=lambda need: need.train.waiting_since or 0)
        return needs, min(later, default=None)

    def _serve(self, parts: Parts, needs: list[_Need]) -> bool:
        promised: set[str] = set()
        for need in needs:
            train, route = need.train, need.route
            if not self._is_next_in_line(parts, need):
                continue
            if obstacle := parts.obstacles.to_route(route):
                keeps_turn = parts.state.now < (train.waiting_since or 0) + _TURN_KEPT
                passing = obstacle.reason in (Reason.CONFLICT, Reason.STILL_LOCKED)
                if keeps_turn and passing and self._comes_free(parts, route):
                    promised.update(route.sections)
            elif promised.isdisjoint(route.sections) and self._may_set(parts, need):
                parts.routes.request(route, train.working, train.number).meant_for = train.serial
                train.waiting_since = None
                return True
        return False

    def _is_next_in_line(self, parts: Parts, need: _Need) -> bool:
        """Whether nothing but open road lies between the train and the route's signal."""
        state, (index, _) = parts.state, need.journey.legs[need.leg]
        for _, earlier in need.journey.legs[: need.leg]:
            hold = state.holds[earlier.name]
            if hold.phase is Phase.REQUESTED and (hold.attempts or hold.route in state.failed_at):
                return False
        for way in need.journey.ways[1:index]:
            if state.occupants.get(way.section, [need.train.serial]) != [need.train.serial]:
                return False
        # Past a signal at stop, the train must first show that it has really gone on.
        return not need.train.trespassing

    def _comes_free(self, parts: Parts, route: Route) -> bool:
        """Whether the trains in the way will clear the route without needing another."""
        for section in route.sections:
            hold = parts.holds.over(section)
            if hold is None:
                if section in parts.state.occupied and not self._is_left(parts, section):
                    return False
            elif self._area.routes[hold.route].sections[-1] == section:
                return False
        return True

    def _is_left(self, parts: Parts, section: str) -> bool:
        trains = parts.tracking.trains_in([section])
        return bool(trains) and all(train.body[-1].way.section != section for train in trains)

    def _may_set(self, parts: Parts, need: _Need) -> bool:
        field = parts.books.field
        # Staff may be working the point: only the dispatcher takes a lock back.
        for lock in need.route.locks:
            if field.holds(Element.LOCK, lock, Claim.RELEASED):
                return False
        others = [self._run(parts, t) for t in parts.state.trains.values() if t is not need.train]
        before = run_of(parts, need.train, need.journey, need.leg)
        after = before[1:]
        others += [r for r in runs_to_come(parts) if r[0].standing.isdisjoint(need.route.sections)]
        worse = stuck([after, *others])
        return not worse or worse <= stuck([before, *others])

    def _run(self, parts: Parts, train: Train) -> Run:
        journey = parts.journeys.of(train)
        return run_of(parts, train, journey, parts.journeys.next_leg(journey))

    def _cancel_orphans(self, parts: Parts) -> None:
        """Take back what was set for a train that turned out not to exist."""
        state = parts.state
        for hold in list(state.holds.values()):
            orphan = hold.meant_for is not None and hold.meant_for not in state.trains
            if orphan and hold.phase is Phase.SET:
                hold.meant_for = None
                parts.routes.cancel(self._area.routes[hold.route])

    def _open_entries(self, parts: Parts) -> None:
        """Turn a line worked both ways inwards again for the train that is due from outside."""
        for section, (name, inwards) in self._entries.items():
            working, command = parts.roster.next_at(section), command_of(Element.DIRECTION, name)
            truth = inwards is Position.REVERSE
            wrong_way = (
                parts.books.field.truth(command) != truth and command not in parts.state.orders
            )
            if working and wrong_way and not parts.obstacles.to_move(command, truth):
                parts.orders.request(command, truth)


def _is_worked(train: Train) -> bool:
    """A train with a number but no itinerary is being shunted by hand."""
    return not train.ended and (train.itinerary is not None or train.doubted_since is not None)
