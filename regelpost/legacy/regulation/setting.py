"""Setting each train's routes in time, in the order that the rule gives, without deadlock."""

from collections.abc import Callable

from regelpost.area.elements import Claim, Element
from regelpost.area.model import Area, Route
from regelpost.area.track import Position
from regelpost.legacy.core.elements import command_of
from regelpost.legacy.core.state import LONG_AGO, Phase, State, Train
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.regulation.forecast import Forecaster
from regelpost.legacy.regulation.halts import Halts
from regelpost.legacy.regulation.needs import Need, due_at, is_regulated, need_of
from regelpost.legacy.regulation.outlook import SLOW_COMMANDING, Outlooks
from regelpost.legacy.regulation.rules import Wait, by_decision, by_plan, by_priority
from regelpost.post.events import Cause, Kind, Reason
from regelpost.post.view import Mode, Rule

# A train keeps its turn only so long, in case what it waits for never comes free.
_TURN_KEPT = 180_000
# Nor does it give way for longer than this to a train that does not come.
_GIVES_WAY = 420_000
_LOOK_AGAIN = 3_000
_LOOK_ANYWAY = 30_000


class Setting:
    def __init__(self, area: Area, forecaster: Forecaster) -> None:
        self._area = area
        self._outlooks = Outlooks(area, SLOW_COMMANDING)
        self._forecaster = forecaster
        self._halts = Halts(area)
        self._entries = {
            way.section: (
                direction.name,
                Position.NORMAL if way in direction.ways else Position.REVERSE,
            )
            for direction in area.track.directions.values()
            for way in area.track.entries
            if way.section in direction.sections
        }

    def review(self, parts: Parts, plan: Callable[[list[Need]], None]) -> int | None:
        """`plan` is told of the needs that are about to be decided. Returns when to look again."""
        state, trains = parts.state, parts.state.trains.values()
        if state.regulation.stirred:
            state.regulation.stirred = False
            self._cancel_orphans(parts)
            for train in trains:
                train.look_at = LONG_AGO
        while needs := self._needs(parts):
            plan(needs)
            if not self._serve(parts, needs):
                break
        if self._entries and state.mode is Mode.AUTO:
            self._open_entries(parts)
        return min([train.look_at for train in trains], default=None)

    def _needs(self, parts: Parts) -> list[Need]:
        """If any train has news, all the routes that are needed now, longest waiting first."""
        state, now = parts.state, parts.state.now
        woken = [
            train
            for train in state.trains.values()
            if train.look_at <= now or (train.waits_on and not _is_taken(state, train.waits_on))
        ]
        needs = [need for train in woken if (need := self._need_now(parts, train))]
        if needs:
            # Those that wait for the same track keep their turn.
            track = {section for need in needs for section in need.route.sections}
            for train in state.trains.values():
                route = self._area.routes.get(train.waiting_for or "")
                rival = route and not track.isdisjoint(route.sections) and train.look_at > now
                if rival and all(need.train is not train for need in needs):
                    needs += filter(None, [self._need_now(parts, train)])
        return sorted(needs, key=lambda need: need.train.waiting_since or 0)

    def _need_now(self, parts: Parts, train: Train) -> Need | None:
        state, now = parts.state, parts.state.now
        train.look_at, train.waits_on = now + _LOOK_ANYWAY, None
        allowed = is_regulated(train) and (state.mode is Mode.AUTO or train.approved)
        if (need := need_of(parts, train) if allowed else None) is None:
            train.waiting_since = train.waiting_for = None
            return None
        if (time := due_at(parts, self._outlooks, need)) > now:
            # The estimate recedes while the train is not seen to move on.
            train.look_at = min(train.look_at, max(time, now + 1000))
            train.waiting_since = train.waiting_for = None
            return None
        if train.waiting_since is None:
            train.waiting_since = now
        train.look_at = now + _LOOK_AGAIN
        return need

    def _serve(self, parts: Parts, needs: list[Need]) -> bool:
        """Request at most one route."""
        promised: dict[str, str] = {}
        for need in needs:
            train, route = need.train, need.route
            if not self._is_next_in_line(parts, need):
                continue
            if obstacle := parts.obstacles.to_route(route):
                keeps_turn = parts.state.now < (train.waiting_since or 0) + _TURN_KEPT
                passing = obstacle.reason in (Reason.CONFLICT, Reason.STILL_LOCKED)
                if keeps_turn and passing and self._comes_free(parts, route):
                    promised = dict.fromkeys(route.sections, train.number) | promised
                if obstacle.kind is Element.SECTION and _is_taken(parts.state, obstacle.subject):
                    train.waits_on = obstacle.subject
                _explain_wait(parts, need, obstacle.details())
            elif wait := self._wait(parts, need, promised):
                _explain_wait(parts, need, Cause(reason=wait.reason, other=wait.other))
            else:
                self._request(parts, need)
                for each in needs:
                    each.train.look_at = LONG_AGO
                return True
        return False

    def _wait(self, parts: Parts, need: Need, promised: dict[str, str]) -> Wait | None:
        state = parts.state
        if wait := by_decision(parts, need):
            return wait
        gives_way = state.now < (need.train.waiting_since or 0) + _GIVES_WAY
        failing = (Kind.PLANNER_FAILED, "") in state.alarms
        if state.regulation.asked_at is not None and not failing:
            return Wait(Reason.PLANNING)
        if gives_way and _is_planned(parts, need):
            wait = by_plan(parts, need)
        elif gives_way and state.mode is Mode.AUTO and state.rule is Rule.PRIORITY:
            wait = by_priority(parts, self._forecaster, need)
        else:
            first = next(filter(None, map(promised.get, need.route.sections)), None)
            wait = Wait(Reason.CAME_FIRST, first) if first else None
        return wait or self._hazard(parts, need)

    def _request(self, parts: Parts, need: Need) -> None:
        train, route = need.train, need.route
        booked = self._area.itineraries.get(train.itinerary or "")
        waiting = (t for t in parts.state.trains.values() if t.waiting_for and t is not train)
        routes = self._area.routes
        behind = next((t for t in waiting if _clash(route, routes[t.waiting_for or ""])), None)
        if booked and route.name not in booked.routes:
            reason = Reason.DETOUR
        else:
            reason = Reason.GOES_FIRST if behind else Reason.IN_TIME
        other = behind.number if behind else None
        parts.books.note(
            Kind.DECIDED, train=train.number, route=route.name, reason=reason, other=other
        )
        parts.routes.request(route, train.working, train.number).meant_for = train.serial
        train.waiting_since = train.waiting_for = None

    def _is_next_in_line(self, parts: Parts, need: Need) -> bool:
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

    def _hazard(self, parts: Parts, need: Need) -> Wait | None:
        field = parts.books.field
        # Staff may be working the point: only the dispatcher takes a lock back.
        for lock in need.route.locks:
            if field.holds(Element.LOCK, lock, Claim.RELEASED):
                return Wait(Reason.LOCK_RELEASED, lock)
        return Wait(Reason.DEADLOCK) if self._halts.would_block(parts, need) else None

    def _cancel_orphans(self, parts: Parts) -> None:
        """Take back what was set for a train that turned out not to exist."""
        state = parts.state
        for hold in list(state.holds.values()):
            orphan = hold.meant_for is not None and hold.meant_for not in state.trains
            if orphan and hold.phase is Phase.SET:
                hold.meant_for, route = None, self._area.routes[hold.route]
                # Another driver may be running on its signal by now, and then it is his.
                if not any(
                    route.ways[0] in parts.paths.authorised(t) for t in state.trains.values()
                ):
                    parts.routes.cancel(route)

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


def _explain_wait(parts: Parts, need: Need, cause: Cause) -> None:
    """Say once in the logbook why a train does not get the route that it needs."""
    train, route = need.train, need.route.name
    if train.waiting_for != route and cause["reason"] is not Reason.PLANNING:
        train.waiting_for = route
        parts.books.note(Kind.TRAIN_WAITS, train=train.number, route=route, **cause)


def _is_taken(state: State, section: str | None) -> bool:
    return section in state.held or section in state.occupied or section in state.occupants


def _is_planned(parts: Parts, need: Need) -> bool:
    plan = parts.state.regulation.plan
    wanted = need.train.number, need.route.name
    return plan is not None and any((turn.train, turn.route) == wanted for turn in plan.turns)


def _clash(route: Route, other: Route) -> bool:
    return not set(route.sections).isdisjoint(other.sections)
