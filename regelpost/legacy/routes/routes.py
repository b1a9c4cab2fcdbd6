"""The life of a route, from its request until a train enters it or it is cancelled.

phase        on                                   goes to
REQUESTED    the signal shows proceed             SET
             the timer, retries left              REQUESTED, sent again
             the timer, no retry left             CANCELLING
SET          the signal shows stop                DROPPED
DROPPED      proceed again, stop not commanded    SET
             the timer: no train explains it      CANCELLING
CANCELLING   the signal is known to be at stop    LOCKED if a train approaches, else gone
LOCKED       the timer                            gone
any          the dispatcher cancels               CANCELLING
             a train's head enters                ENTERED, which `holds` releases
"""

from regelpost.area.elements import Element
from regelpost.area.model import Route, Working
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.elements import command_of, signal_command
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.state import Hold, Phase, Train
from regelpost.legacy.core.timers import Check
from regelpost.legacy.routes.holds import Holds
from regelpost.legacy.routes.obstacles import Obstacle, Obstacles
from regelpost.legacy.routes.orders import Orders
from regelpost.legacy.routes.progress import booked_stop
from regelpost.legacy.routes.route_words import RouteWords
from regelpost.post.events import Kind, Reason

FAILURE_REMEMBERED = 300_000


class Routes:
    def __init__(
        self,
        books: Books,
        lines: Lines,
        words: RouteWords,
        obstacles: Obstacles,
        orders: Orders,
        holds: Holds,
    ) -> None:
        self._books = books
        self._state = books.state
        self._field = books.field
        self._routes = books.area.routes
        self._lines = lines
        self._words = words
        self._obstacles = obstacles
        self._orders = orders
        self._holds = holds

    def request(self, route: Route, working: Working | None, train: str | None) -> Hold:
        """Ask for a route that has no obstacle. The working tells how to set its stop/pass."""
        earlier = self._state.holds.get(route.name)
        hold = self._holds.add(Hold(route.name, cleared=bool(earlier)))
        hold.rearm = any(map(self._words.stands, self._books.area.routes_from[route.entry]))
        wanted = dict(self._obstacles.needs[route.name])
        if working:
            for name in route.stop_passes:
                platform = self._books.track.stop_passes[name].section
                stopping = booked_stop(self._books.area, working, platform) is not None
                wanted[command_of(Element.STOP_PASS, name)] = stopping
        self._words.ask(hold, [c for c, truth in wanted.items() if self._orders.want(c, truth)])
        self._books.say(Kind.ROUTE_REQUESTED, route=route.name, train=train)
        return hold

    def cancel(self, route: Route) -> None:
        hold = self._state.holds.get(route.name)
        if obstacle := self._to_cancelling(hold, route):
            self._books.end([Kind.ROUTE_NOT_SET], route.name)
            self._books.say(Kind.CANCELLATION_REFUSED, route=route.name, **obstacle.details())
        elif hold:
            self._books.end([Kind.ROUTE_NOT_SET], route.name)
            self._books.say(Kind.CANCELLATION_REQUESTED, route=route.name)
            self.withdraw(hold)

    def stood_at_stop(self, signal: str, hold: Hold | None) -> bool:
        """Whether a signal that a train has just passed cannot have been clear for it."""
        if self._field.proceed(signal):
            return False
        if hold and hold.phase is Phase.REQUESTED and hold.sent_at is not None:
            # It may have cleared too briefly to be reported, but not if it was known to be overdue.
            overdue = hold.sent_at + self._books.limits.execution // 2
            return not hold.blind and self._lines.caught_up(overdue)
        return hold is None or hold.phase is Phase.LOCKED

    def enter(self, hold: Hold, train: Train) -> None:
        if hold.phase is Phase.REQUESTED:
            self._report_set(hold)
        elif hold.phase is Phase.CANCELLING and not hold.given_up:
            too_late = Obstacle(Reason.ENTERED, other=train.number)
            self._books.say(Kind.CANCELLATION_REFUSED, route=hold.route, **too_late.details())
        self._books.end([Kind.ROUTE_NOT_CANCELLED], hold.route)
        self._books.cancel_timer(Check.ROUTE, hold.route)
        hold.phase, hold.train = Phase.ENTERED, train.serial
        hold.cleared, hold.to_send = True, False
        train.routes.append(hold.route)

    def disown(self, hold: Hold, train: Train) -> None:
        """The train is not in this route after all, or will not go on through it."""
        train.routes.remove(hold.route)
        hold.train = None
        route = self._routes[hold.route]
        if hold.behind == len(route.ways):
            return
        if hold.released:
            self._lock(hold)
        elif self._field.proceed(route.entry) and not hold.withdrawn:
            hold.phase, hold.trodden = Phase.SET, False
        else:
            self.failed(hold)
            self.withdraw(hold)

    def section_changed(self, section: str) -> None:
        occupied = section in self._state.occupied
        if not occupied:
            self._holds.expect_release(section)
        hold = self._holds.over(section)
        if hold is None:
            return
        route = self._routes[hold.route]
        if occupied and section == route.sections[0] and hold.sent_at is not None:
            hold.trodden = hold.shown = True
        elif hold.phase is Phase.ENTERED and hold.behind:
            self._holds.release(hold)
        elif hold.phase is Phase.LOCKED and hold.trodden:
            self._lock(hold)

    def signal_changed(self, signal: str, *, blind: bool) -> None:
        hold = self._holds.at_signal(signal)
        if not self._field.proceed(signal):
            self._books.end([Kind.SIGNAL_CLEARED_UNASKED], signal)
            if hold and hold.phase is Phase.SET:
                hold.phase, hold.blind, hold.doubted_at = Phase.DROPPED, blind, None
                self._books.set_timer(Check.ROUTE, hold.route, self._books.limits.late_report)
            elif hold and hold.phase is Phase.CANCELLING and not hold.to_send:
                self._books.set_timer(Check.ROUTE, hold.route, 0)
            return
        self._state.cleared_at[signal] = self._state.now
        if hold is None or hold.phase is Phase.LOCKED:
            self._cleared_unasked(signal, blind)
        elif hold.phase is Phase.CANCELLING:
            hold.cleared = True
        elif hold.phase is Phase.DROPPED and not hold.withdrawn:
            hold.phase = Phase.SET
        elif hold.phase is Phase.REQUESTED and hold.sent_at is not None:
            hold.phase, hold.cleared = Phase.SET, True
            hold.to_send = hold.withdrawn = False
            self._report_set(hold)

    def adopt(self, signal: str) -> None:
        """Take over the route of a signal that shows proceed, so that no word cancels it."""
        if self._holds.at_signal(signal) or not self._field.proceed(signal):
            return
        for route in sorted(self._books.area.routes_from[signal], key=lambda r: r.on_sight):
            lies = all(self._field.position(p) is lie for p, lie in route.points.items())
            if lies and not self._obstacles.to_setting(route, None):
                now = self._state.now
                self._holds.add(
                    Hold(route.name, Phase.SET, to_send=False, sent_at=now, cleared=True)
                )
                self._state.commanded[signal_command(route)] = True
                found = Kind.ROUTE_FOUND_SET
                if not self._books.end(
                    [Kind.SIGNAL_CLEARED_UNASKED], signal, found, route=route.name
                ):
                    self._books.say(found, route=route.name)
                return

    def link_down(self, line: str) -> None:
        """Requests are not stored: what has not been sent is given up."""
        for hold in list(self._state.holds.values()):
            cut_off = line in self._words.lines_of(hold)
            if cut_off and hold.phase is Phase.REQUESTED and hold.to_send:
                self.give_up(hold, Obstacle(Reason.LINK_DOWN, subject=line))

    def lost_sight(self) -> None:
        """During a break in the reports, a signal that was asked for may have cleared."""
        for hold in self._state.holds.values():
            if hold.phase is Phase.REQUESTED and hold.sent_at is not None:
                hold.blind = True

    def recover(self) -> None:
        """Reports are whole again after a break."""
        for hold in list(self._state.holds.values()):
            # The retries of a cancellation may have been spent on a silent outstation.
            pending = hold.to_send or self._field.proceed(self._routes[hold.route].entry)
            if hold.phase is Phase.CANCELLING and pending:
                self._words.hurry(hold)
        for signal in self._books.track.signals.values():
            if not signal.automatic and not self._books.is_open(
                [Kind.SIGNAL_CLEARED_UNASKED], signal.name
            ):
                self.adopt(signal.name)

    def _report_set(self, hold: Hold) -> None:
        books, name = self._books, hold.route
        books.cancel_timer(Check.ROUTE, name)
        self._state.failed_at.pop(name, None)
        reason = Reason.LATE if hold.attempts else None
        if not books.end([Kind.ROUTE_NOT_SET], name, Kind.ROUTE_SET, route=name, reason=reason):
            books.say(Kind.ROUTE_SET, route=name, reason=reason)

    def _cleared_unasked(self, signal: str, blind: bool) -> None:
        holds = (self._state.holds.get(r.name) for r in self._books.area.routes_from[signal])
        # A skip may have taken the head past the signal before it was reported clear.
        late = any(hold and hold.phase is Phase.ENTERED and not hold.trodden for hold in holds)
        if not blind and not late and not self._books.track.signals[signal].automatic:
            self._books.alarm(Kind.SIGNAL_CLEARED_UNASKED, signal, signal=signal)
            self._lines.verify(self._books.track.signals[signal].berth)

    def _to_cancelling(self, hold: Hold | None, route: Route) -> Obstacle | None:
        if hold is None or hold.phase is Phase.LOCKED:
            return Obstacle(Reason.NOT_SET)
        if hold.phase is Phase.ENTERED:
            train = self._state.trains.get(hold.train or "")
            return Obstacle(Reason.ENTERED, other=train.number if train else None)
        line = self._words.lines_of(hold)[0]
        return None if self._state.lines[line].up else Obstacle(Reason.LINK_DOWN, subject=line)

    def withdraw(self, hold: Hold) -> None:
        if hold.sent_at is None and not hold.cleared:
            self.cancelled(hold)
            return
        hold.phase, hold.attempts, hold.words_first = Phase.CANCELLING, 0, []
        self._books.cancel_timer(Check.ROUTE, hold.route)
        self._words.hurry(hold)

    def cancelled(self, hold: Hold) -> None:
        books, route = self._books, self._routes[hold.route]
        books.end([Kind.ROUTE_NOT_CANCELLED], route.name)
        if hold.trodden or (hold.cleared and self._approached(route)):
            self._lock(hold)
            seconds, reason = books.limits.cancellation_lock // 1000, Reason.APPROACH_LOCKED
            books.say(Kind.ROUTE_CANCELLED, route=route.name, reason=reason, seconds=seconds)
            return
        self._holds.drop(hold)
        stop_passes = [command_of(Element.STOP_PASS, name) for name in route.stop_passes]
        for command in (*self._obstacles.needs[route.name], *stop_passes):
            self._orders.withdraw(command)
        if not hold.given_up:
            books.say(Kind.ROUTE_CANCELLED, route=route.name)

    def _lock(self, hold: Hold) -> None:
        hold.phase = Phase.LOCKED
        self._books.set_timer(Check.ROUTE, hold.route, self._books.limits.cancellation_lock)

    def _approached(self, route: Route) -> bool:
        berth = self._books.track.signals[route.entry].berth
        inward = self._holds.over(berth)
        coming = (
            inward
            and inward.phase is Phase.ENTERED
            and self._routes[inward.route].exit == route.entry
        )
        return bool(coming) or berth in self._state.occupied

    def give_up(self, hold: Hold, obstacle: Obstacle) -> None:
        hold.given_up = True
        self.failed(hold)
        self._books.say(Kind.ROUTE_GIVEN_UP, route=hold.route, **obstacle.details())
        self.withdraw(hold)

    def failed(self, hold: Hold) -> None:
        self._state.failed_at[hold.route] = self._state.now
        self._books.set_timer(Check.FORGET_FAILURE, hold.route, FAILURE_REMEMBERED)
