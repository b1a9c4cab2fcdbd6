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

A word carries all its signals, and the post hears late that a train has put one back to stop.
The field therefore ignores `proceed` for a spent signal until it has been commanded to stop.
The post sends that stop along with the word's next telegram, or just before it asks again.
"""

from collections.abc import Callable

from regelpost.area.model import Route, Working
from regelpost.area.words import Element, Statement
from regelpost.post.books import Books
from regelpost.post.commanding import Commanding
from regelpost.post.elements import command_of, signal_command
from regelpost.post.events import Kind, Reason
from regelpost.post.holds import Holds
from regelpost.post.lines import Lines
from regelpost.post.obstacles import Obstacle, Obstacles
from regelpost.post.orders import Orders
from regelpost.post.state import Hold, Phase, Train
from regelpost.post.timers import Check, Timer

_RECHECK = 5_000
_FAILURE_REMEMBERED = 300_000
_SECTION_ALARMS = (Kind.UNEXPLAINED_OCCUPANCY, Kind.SECTION_STAYS_OCCUPIED)


class Routes:
    def __init__(
        self,
        books: Books,
        lines: Lines,
        commanding: Commanding,
        obstacles: Obstacles,
        orders: Orders,
        holds: Holds,
    ) -> None:
        self._books = books
        self._state = books.state
        self._field = books.field
        self._routes = books.area.routes
        self._lines = lines
        self._commanding = commanding
        self._obstacles = obstacles
        self._orders = orders
        self._holds = holds
        self._checks: dict[Phase, Callable[[Hold, Route], None]] = {
            Phase.REQUESTED: self._check_requested,
            Phase.DROPPED: self._check_dropped,
            Phase.CANCELLING: self._check_cancelling,
            Phase.LOCKED: self._check_locked,
        }

    def request(self, route: Route, working: Working | None, train: str | None) -> Hold:
        """Ask for a route that has no obstacle. The working tells how to set its stop/pass."""
        earlier = self._state.holds.get(route.name)
        hold = self._holds.add(Hold(route.name, cleared=bool(earlier)))
        hold.rearm = any(
            self._state.commanded.get(signal_command(other))
            for other in self._books.area.routes_from[route.entry]
        )
        wanted = dict(self._obstacles.needs[route.name])
        if working:
            stops = {stop.section for stop in working.stops}
            for name in route.stop_passes:
                stopping = self._books.track.stop_passes[name].section in stops
                wanted[command_of(Element.STOP_PASS, name)] = stopping
        self._queue(hold, [c for c, truth in wanted.items() if self._orders.want(c, truth)])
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
            self._withdraw(hold)

    def enter(self, hold: Hold, train: Train) -> None:
        if hold.phase is Phase.REQUESTED:
            self._report_set(hold)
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
            self._state.failed_at[hold.route] = self._state.now
            self._withdraw(hold)

    def section_changed(self, section: str) -> None:
        occupied = section in self._state.occupied
        if not occupied:
            self._holds.expect_release(section)
        hold = self._holds.over(section)
        if hold is None:
            return
        route = self._routes[hold.route]
        if occupied and section == route.sections[0] and hold.sent_at is not None:
            hold.trodden = True
        elif hold.phase is Phase.ENTERED and hold.behind:
            self._holds.release(hold)
        elif hold.phase is Phase.LOCKED and hold.trodden:
            self._lock(hold)

    def signal_changed(self, signal: str, *, blind: bool) -> None:
        hold = self._holds.at_signal(signal)
        if not self._field.proceed(signal):
            self._books.end([Kind.SIGNAL_CLEARED_UNASKED], signal)
            if hold and hold.phase is Phase.SET:
                hold.phase, hold.blind = Phase.DROPPED, blind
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
            words = [self._word(hold), *hold.words_first]
            cut_off = any(self._commanding.words[index].line == line for index in words)
            if cut_off and hold.phase is Phase.REQUESTED and hold.to_send:
                self._give_up(hold, Obstacle(Reason.LINK_DOWN, subject=line))

    def recover(self) -> None:
        """Reports are whole again after a break."""
        for hold in list(self._state.holds.values()):
            if hold.phase is Phase.CANCELLING and hold.to_send:
                self._commanding.enqueue(self._word(hold), urgent=True)
        for signal in self._books.track.signals.values():
            if not signal.automatic and not self._books.is_open(
                [Kind.SIGNAL_CLEARED_UNASKED], signal.name
            ):
                self.adopt(signal.name)

    def before_sending(self, index: int) -> None:
        for step in self._commanding.words[index].steps:
            if step and step.element is Element.SIGNAL:
                self._state.wanted[step] = any(
                    self._wants_proceed(self._state.holds[route.name], route)
                    for route in self._books.area.routes_from[step.name]
                    if route.name in self._state.holds and signal_command(route) == step
                )

    def sent(self, index: int, duration: int) -> None:
        for hold in list(self._state.holds.values()):
            own_word = self._word(hold)
            if index in hold.words_first:
                hold.words_first.remove(index)
                self._commanding.enqueue(own_word)
            elif index == own_word:
                self._carried(hold, duration)

    def check(self, timer: Timer) -> None:
        hold, route = self._state.holds[timer.name], self._routes[timer.name]
        if hold.phase in self._checks:
            self._checks[hold.phase](hold, route)

    def forget_failure(self, timer: Timer) -> None:
        self._state.failed_at.pop(timer.name, None)
        if timer.name not in self._state.holds:
            self._books.end([Kind.ROUTE_NOT_SET], timer.name)
        elif self._books.is_open([Kind.ROUTE_NOT_SET], timer.name):
            self._books.set_timer(Check.FORGET_FAILURE, timer.name, _FAILURE_REMEMBERED)

    def _word(self, hold: Hold) -> int:
        return self._commanding.word_for(signal_command(self._routes[hold.route]))

    def _queue(self, hold: Hold, commands: list[Statement]) -> None:
        own_word = self._word(hold)
        words = dict.fromkeys(self._commanding.word_for(c, own_word) for c in commands)
        hold.words_first = [index for index in words if index != own_word]
        hold.to_send = True
        for index in hold.words_first or [own_word]:
            self._commanding.enqueue(index)

    def _wants_proceed(self, hold: Hold, route: Route) -> bool:
        match hold.phase:
            case Phase.REQUESTED:
                return not hold.rearm and (not hold.words_first or hold.sent_at is not None)
            case Phase.ENTERED:
                # The head got here by a skip, which a false occupancy can fake.
                return not hold.trodden and not hold.withdrawn and self._field.proceed(route.entry)
        return hold.phase is Phase.SET

    def _carried(self, hold: Hold, duration: int) -> None:
        """The entry signal's word has gone on the line."""
        route = self._routes[hold.route]
        proceed = self._wants_proceed(hold, route)
        hold.withdrawn = hold.withdrawn or (hold.cleared and not proceed)
        if not hold.to_send:
            return
        if hold.phase is Phase.REQUESTED and (hold.rearm or hold.words_first):
            hold.rearm = False
            if not hold.words_first:
                self._commanding.enqueue(self._word(hold))
            return
        hold.to_send, hold.sent_at = False, self._state.now + duration
        awaited = proceed or self._field.proceed(route.entry)
        wait = self._books.limits.execution if awaited else 0
        self._books.set_timer(Check.ROUTE, hold.route, duration + wait)

    def _report_set(self, hold: Hold) -> None:
        books, name = self._books, hold.route
        books.cancel_timer(Check.ROUTE, name)
        self._state.failed_at.pop(name, None)
        reason = Reason.LATE if hold.attempts else None
        if not books.end([Kind.ROUTE_NOT_SET], name, Kind.ROUTE_SET, route=name, reason=reason):
            books.say(Kind.ROUTE_SET, route=name, reason=reason)

    def _cleared_unasked(self, signal: str, blind: bool) -> None:
        entered = any(
            route.name in self._state.holds for route in self._books.area.routes_from[signal]
        )
        if not blind and not entered and not self._books.track.signals[signal].automatic:
            self._books.alarm(Kind.SIGNAL_CLEARED_UNASKED, signal, signal=signal)
            self._lines.verify(self._books.track.signals[signal].berth)

    def _to_cancelling(self, hold: Hold | None, route: Route) -> Obstacle | None:
        if hold is None or hold.phase is Phase.LOCKED:
            return Obstacle(Reason.NOT_SET)
        if hold.phase is Phase.ENTERED:
            train = self._state.trains.get(hold.train or "")
            return Obstacle(Reason.ENTERED, other=train.number if train else None)
        line = self._commanding.words[self._word(hold)].line
        return None if self._state.lines[line].up else Obstacle(Reason.LINK_DOWN, subject=line)

    def _withdraw(self, hold: Hold) -> None:
        if hold.sent_at is None and not hold.cleared:
            self._cancelled(hold)
            return
        hold.phase, hold.to_send, hold.attempts = Phase.CANCELLING, True, 0
        hold.words_first = []
        self._books.cancel_timer(Check.ROUTE, hold.route)
        self._commanding.enqueue(self._word(hold), urgent=True)

    def _cancelled(self, hold: Hold) -> None:
        books, route = self._books, self._routes[hold.route]
        books.end([Kind.ROUTE_NOT_CANCELLED], route.name)
        if hold.trodden or (hold.cleared and self._approached(route)):
            self._lock(hold)
            seconds, reason = books.limits.cancellation_lock // 1000, Reason.APPROACH_LOCKED
            books.say(Kind.ROUTE_CANCELLED, route=route.name, reason=reason, seconds=seconds)
            return
        self._holds.drop(hold)
        for command in self._obstacles.needs[route.name]:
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

    def _give_up(self, hold: Hold, obstacle: Obstacle) -> None:
        hold.given_up = True
        self._failed(hold)
        self._books.say(Kind.ROUTE_GIVEN_UP, route=hold.route, **obstacle.details())
        self._withdraw(hold)

    def _failed(self, hold: Hold) -> None:
        self._state.failed_at[hold.route] = self._state.now
        self._books.set_timer(Check.FORGET_FAILURE, hold.route, _FAILURE_REMEMBERED)

    def _check_requested(self, hold: Hold, route: Route) -> None:
        if hold.to_send:
            return
        if self._field.proceed(route.entry) and not self._field.doubt(Element.SIGNAL, route.entry):
            self.signal_changed(route.entry, blind=False)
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
        if not hold.attempts:
            if self._explained(route) or cause.reason in (Reason.STALE, Reason.LINK_DOWN):
                self._books.note(Kind.ROUTE_NOT_SET, route=route.name, **cause.details())
            else:
                self._books.alarm(
                    Kind.ROUTE_NOT_SET, route.name, route=route.name, **cause.details()
                )
            self._lines.verify(route.sections[0])
        if obstacle or hold.attempts >= self._books.limits.retries:
            self._give_up(hold, cause)
            return
        hold.attempts += 1
        # Perhaps it is the stop before the request that got lost. Sending one now could cancel
        # a late success, so that is the last thing to try.
        hold.rearm = not lagging and hold.attempts == self._books.limits.retries
        self._queue(hold, list(self._obstacles.needs[route.name]))

    def _check_dropped(self, hold: Hold, route: Route) -> None:
        if any(self._field.doubt(Element.SECTION, section) for section in route.sections[:1]):
            self._books.set_timer(Check.ROUTE, route.name, _RECHECK)
            return
        report = self._books.note if self._explained(route) else self._books.say
        report(Kind.SIGNAL_DROPPED, signal=route.entry, route=route.name)
        self._lines.verify(route.sections[0])
        self._failed(hold)
        self._withdraw(hold)

    def _check_cancelling(self, hold: Hold, route: Route) -> None:
        if hold.to_send:
            return
        if self._field.doubt(Element.SIGNAL, route.entry):
            # Whether the field heard it is unknown; `recover` sends it again.
            hold.to_send = True
        elif not self._field.proceed(route.entry):
            self._cancelled(hold)
        else:
            self._books.alarm(
                Kind.ROUTE_NOT_CANCELLED, route.name, route=route.name, signal=route.entry
            )
            self._lines.verify(route.sections[0])
            if hold.attempts < self._books.limits.retries:
                hold.attempts, hold.to_send = hold.attempts + 1, True
                self._commanding.enqueue(self._word(hold), urgent=True)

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
        ) or any(books.is_open(_SECTION_ALARMS, section) for section in route.sections)
