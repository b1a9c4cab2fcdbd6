"""What a route's timer does in each phase: report, try again, or give up."""

from collections.abc import Callable

from regelpost.area.elements import Element
from regelpost.area.model import Route
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.state import STRAY_ALARMS, Hold, Phase
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.routes.holds import Holds
from regelpost.legacy.routes.obstacles import Obstacle, Obstacles
from regelpost.legacy.routes.route_words import RouteWords
from regelpost.legacy.routes.routes import FAILURE_REMEMBERED, Routes
from regelpost.post.events import Kind, Reason

_RECHECK = 2_000
_LONGEST_DOUBT = 600_000
_LONGEST_STANDING = 180_000


class RouteChecks:
    def __init__(
        self,
        books: Books,
        lines: Lines,
        words: RouteWords,
        obstacles: Obstacles,
        holds: Holds,
        life: Routes,
    ) -> None:
        self._books = books
        self._state = books.state
        self._field = books.field
        self._routes = books.area.routes
        self._lines = lines
        self._words = words
        self._obstacles = obstacles
        self._holds = holds
        self._life = life
        self._checks: dict[Phase, Callable[[Hold, Route], None]] = {
            Phase.REQUESTED: self._check_requested,
            Phase.DROPPED: self._check_dropped,
            Phase.CANCELLING: self._check_cancelling,
            Phase.LOCKED: self._check_locked,
        }

    def check(self, timer: Timer) -> None:
        hold, route = self._state.holds[timer.name], self._routes[timer.name]
        if hold.phase in self._checks:
            self._checks[hold.phase](hold, route)

    def check_left_standing(self, timer: Timer) -> None:
        """A wrong telegram can carry a number past a signal that its train still approaches."""
        route, field = self._routes[timer.name], self._field
        since, berth = (
            self._state.left_standing[route.name],
            self._books.track.signals[route.entry].berth,
        )
        asked = ((Element.SIGNAL, route.entry), (Element.SECTION, berth))
        fresh = all(field.reported_since(element, name, since) for element, name in asked)
        approached = field.proceed(route.entry) and berth in self._state.occupied
        if (fresh and not approached) or self._state.now - since > _LONGEST_STANDING:
            self._words.put_back(route)
            return
        if not fresh:
            self._lines.verify(route.sections[0])
        self._books.set_timer(Check.LEFT_STANDING, route.name, _RECHECK)

    def forget_failure(self, timer: Timer) -> None:
        self._state.failed_at.pop(timer.name, None)
        if timer.name not in self._state.holds:
            self._books.end([Kind.ROUTE_NOT_SET], timer.name)
        elif self._books.is_open([Kind.ROUTE_NOT_SET], timer.name):
            self._books.set_timer(Check.FORGET_FAILURE, timer.name, FAILURE_REMEMBERED)

    def _check_requested(self, hold: Hold, route: Route) -> None:
        if hold.to_send:
            return
        if self._field.proceed(route.entry) and not self._field.doubt(Element.SIGNAL, route.entry):
            self._life.signal_changed(route.entry, blind=False)
            return
        obstacle = self._obstacles.to_setting(route, hold)
        lagging = [
            command
            for command, truth in self._obstacles.needs[route.name].items()
            if self._field.truth(command) != truth
        ]
        cause = obstacle or Obstacle(Reason.STAYS_AT_STOP, Element.SIGNAL, route.entry)
        if lagging and not obstacle:
            cause = Obstacle(Reason.NOT_IN_POSITION, lagging[0].element, lagging[0].name)
        if not hold.attempts and hold.doubted_at is None:
            if self._explained(route) or cause.reason in (Reason.STALE, Reason.LINK_DOWN):
                self._books.note(Kind.ROUTE_NOT_SET, route=route.name, **cause.details())
            else:
                self._books.alarm(
                    Kind.ROUTE_NOT_SET, route.name, route=route.name, **cause.details()
                )
            self._lines.verify(route.sections[0])
        last = obstacle is not None or hold.attempts >= self._books.limits.retries
        # Perhaps it is the stop before the request that got lost, so the last try begins with one.
        rearm = not lagging and hold.attempts + 1 == self._books.limits.retries
        if (last or rearm) and not self._surely_at_stop(hold, route):
            return
        if last:
            self._life.give_up(hold, cause)
        else:
            hold.attempts, hold.rearm, hold.doubted_at = hold.attempts + 1, rearm, None
            self._words.ask(hold, list(self._obstacles.needs[route.name]))

    def _check_dropped(self, hold: Hold, route: Route) -> None:
        if self._field.doubt(Element.SECTION, route.sections[0]):
            self._books.set_timer(Check.ROUTE, route.name, _RECHECK)
            return
        if hold.doubted_at is None:
            report = self._books.note if self._explained(route) else self._books.say
            report(Kind.SIGNAL_DROPPED, signal=route.entry, route=route.name)
        if self._explained(route) or self._surely_at_stop(hold, route):
            self._life.failed(hold)
            self._life.withdraw(hold)

    def _surely_at_stop(self, hold: Hold, route: Route) -> bool:
        """Ask again before commanding stop.

        If a telegram went wrong, the signal may be clear, and would drop in a driver's face.
        """
        now, signal = self._state.now, route.entry
        if hold.doubted_at is None:
            hold.doubted_at = now
            self._lines.verify(route.sections[0])
        if self._field.doubt(Element.SIGNAL, signal):
            # A request is not sent again after a break.
            hold.attempts = self._books.limits.retries
        elif self._field.reported_since(Element.SIGNAL, signal, hold.doubted_at):
            asking = hold.phase is Phase.REQUESTED
            if not asking or self._lines.caught_up(hold.asked_at + self._books.limits.point_throw):
                return True
        if now - hold.doubted_at > _LONGEST_DOUBT:
            return True
        self._books.set_timer(Check.ROUTE, route.name, _RECHECK)
        return False

    def _check_cancelling(self, hold: Hold, route: Route) -> None:
        if hold.to_send:
            return
        if self._field.doubt(Element.SIGNAL, route.entry):
            # Whether the field heard it is unknown; `recover` sends it again.
            hold.to_send = True
        elif not self._field.proceed(route.entry):
            self._life.cancelled(hold)
        else:
            self._books.alarm(
                Kind.ROUTE_NOT_CANCELLED, route.name, route=route.name, signal=route.entry
            )
            self._lines.verify(route.sections[0])
            if hold.attempts < self._books.limits.retries:
                hold.attempts += 1
                self._words.hurry(hold)

    def _check_locked(self, hold: Hold, route: Route) -> None:
        remaining = route.sections[hold.released :]
        if not hold.trodden or self._state.occupied.isdisjoint(remaining):
            self._holds.drop(hold)
            self._books.say(Kind.ROUTE_RELEASED, route=route.name)

    def _explained(self, route: Route) -> bool:
        """Whether an alarm about one of its elements already tells why the route fails."""
        books = self._books
        return any(
            books.is_open([Kind.POINT_NOT_DETECTED], point) for point in route.points
        ) or any(books.is_open(STRAY_ALARMS, section) for section in route.sections)
