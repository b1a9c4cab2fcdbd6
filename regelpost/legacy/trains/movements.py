"""Moving a train's head and tail, and all that follows from that. `tracking` says when."""

from collections.abc import Sequence

from regelpost.area.model import Working
from regelpost.area.track import Signal, Way
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.state import LONG_AGO, Step, Train
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.routes.holds import Holds
from regelpost.legacy.routes.progress import Progress
from regelpost.legacy.routes.routes import Routes
from regelpost.legacy.trains.roster import QUESTIONS, Roster
from regelpost.post.events import Details, Kind

_TRAIL = 8
_DELAYS_KEPT = 12
# A train that passes a signal this soon after it cleared was standing before it, or nearly.
_AT_REST = 12_000
_TRAIN_ALARMS = (
    *QUESTIONS,
    Kind.TRAIN_OFF_ITINERARY,
    Kind.TRAIN_NOT_DETECTED,
    Kind.SECTION_HELD_TOO_LONG,
    Kind.ADVICE_WAY,
)


class Movements:
    def __init__(
        self, books: Books, holds: Holds, routes: Routes, roster: Roster, progress: Progress
    ) -> None:
        self._books = books
        self._state = books.state
        self._track = books.track
        self._holds = holds
        self._routes = routes
        self._roster = roster
        self._progress = progress

    def arrive(self, way: Way, working: Working | None) -> Train:
        books, train = self._books, self._roster.new_train(working)
        self.place(train, way)
        if working:
            train.delay = self._state.now - working.time
            self._state.entry_delays = [*self._state.entry_delays, train.delay][-_DELAYS_KEPT:]
        books.say(
            Kind.TRAIN_ARRIVED, train=train.number, section=way.section, itinerary=train.itinerary
        )
        self._roster.question_arrival(train)
        return train

    def place(self, train: Train, way: Way) -> None:
        """Put the whole train on one way, wherever it was."""
        self._lift(train)
        train.trail.clear()
        train.trespassing = train.touched_edge = False
        train.body.append(self._occupy(train, way))
        self._roster.locate(train)
        if train.mark is not None:
            self._books.end([Kind.TRAIN_OFF_ITINERARY], train.serial)
        self.changed(train)

    def advance(self, train: Train, ways: Sequence[Way], *, unseen: bool = False) -> None:
        """Move the head on. Ways that show free are skipped, unless it went over them `unseen`."""
        for way in ways:
            if signal := self._track.signal_after(train.body[-1].way):
                self._pass(train, signal, way)
            step = self._occupy(train, way)
            train.body.append(step)
            self._check_itinerary(train)
            if not step.seen and not unseen:
                step.awaited = True
                self._state.skipped_by[way.section] = train.number, self._state.now
                self._books.say(Kind.SECTION_SKIPPED, train=train.number, section=way.section)
                self._books.set_timer(Check.SKIP, way.section, self._books.limits.late_report)
        if self._at_terminus(train):
            allowance = self._progress.allowance(train, train.body[-1].way.section)
            self._books.set_timer(Check.TERMINUS, train.serial, allowance)
        self.changed(train)

    def cut_tail(self, train: Train, count: int) -> None:
        """Move the tail past its first sections. One that still shows occupied is watched."""
        state = self._state
        for step in train.body[:count]:
            self._vacate(train, step)
            train.trail.append(step.way)
            section = step.way.section
            if section in state.occupied and section not in state.occupants:
                state.left_by[section] = train.number, state.now
                self._books.set_timer(Check.STRAY, section, self._books.limits.late_report)
        del train.body[:count], train.trail[:-_TRAIL]
        train.tail_moved, train.just_arrived, train.trespassing = state.now, False, False
        if train.ended and train.itinerary is None:
            train.ended = False
            for step in train.body:
                step.due = state.now + self._progress.allowance(train, step.way.section)
        self.changed(train)
        if len(train.body) == 1 and self._at_terminus(train):
            self._terminate(train)

    def restore_tail(self, train: Train, count: int) -> None:
        """The tail has not left the last sections of its trail after all."""
        for _ in range(count):
            train.body.insert(0, self._occupy(train, train.trail.pop()))
        self.changed(train)

    def retreat(self, train: Train, keep: int) -> None:
        """The head has not come further than its first `keep` sections."""
        while len(train.body) > keep:
            step = train.body.pop()
            self._vacate(train, step)
            self._state.skipped_by.pop(step.way.section, None)
            hold = self._holds.over(step.way.section)
            if hold and hold.train == train.serial and self._begins(hold.route, step.way):
                self._routes.disown(hold, train)
        train.trespassing = False
        self._roster.locate(train)
        if train.mark is not None:
            self._books.end([Kind.TRAIN_OFF_ITINERARY], train.serial)
        self._books.say(Kind.TRAIN_PUT_BACK, train=train.number, section=train.body[-1].way.section)
        self.changed(train)

    def exchange(self, mistaken: Train, back: Way, train: Train, ways: Sequence[Way]) -> None:
        """What was taken for one train, since it left `back`, is really another."""
        routes = self._books.area.routes
        for name in [name for name in mistaken.routes if back not in routes[name].ways]:
            mistaken.routes.remove(name)
            train.routes.append(name)
            self._state.holds[name].train = train.serial
        self.place(mistaken, back)
        self._books.say(Kind.TRAIN_PUT_BACK, train=mistaken.number, section=back.section)
        self.advance(train, ways, unseen=True)
        showing = (
            n for n, step in enumerate(train.body) if step.way.section in self._state.occupied
        )
        self.cut_tail(train, next(showing, len(train.body) - 1))

    def reverse(self, train: Train) -> None:
        if self._at_terminus(train):
            self._terminate(train, turn=False)
        self._give_up_routes(train)
        train.body.reverse()
        for step in train.body:
            step.way = step.way.reversed()
        train.trail.clear()
        train.look_at = LONG_AGO
        self._roster.locate(train)
        self._books.say(Kind.TRAIN_REVERSED, train=train.number, section=train.body[-1].way.section)
        self.changed(train)

    def leave(self, train: Train, rest: Sequence[Way] = ()) -> None:
        """The train has gone over the edge, by way of `rest` if it was not seen there."""
        way = train.body[-1].way
        for following in rest:
            signal, way = self._track.signal_after(way), following
            if signal and (hold := self._holds.at_signal(signal.name)):
                self._routes.enter(hold, train)
        for hold in [self._state.holds[name] for name in train.routes]:
            hold.behind = len(self._books.area.routes[hold.route].ways)
            self._holds.release(hold)
        exit_time = train.working.exit_time if train.working else None
        seconds = None if exit_time is None else round((self._state.now - exit_time) / 1000)
        self._roster.departed(train)
        self.forget(train)
        place = self._track.edges[way.end]
        self._books.say(Kind.TRAIN_LEFT, train=train.number, detail=place, seconds=seconds)

    def forget(self, train: Train) -> None:
        self._lift(train)
        self._progress.watch(train)
        self._books.end(_TRAIN_ALARMS, train.serial)
        for check in (Check.HEAD, Check.MISSING, Check.TERMINUS):
            self._books.cancel_timer(check, train.serial)
        del self._state.trains[train.serial]
        self._state.regulation.stirred = True

    def changed(self, train: Train) -> None:
        self._holds.follow(train)
        self._progress.watch(train)
        if any(step.way.section in self._state.occupied for step in train.body):
            if train.missing_since is not None:
                train.missing_since = None
                self._books.cancel_timer(Check.MISSING, train.serial)
                found = Details(train=train.number, section=train.body[-1].way.section)
                self._books.end([Kind.TRAIN_NOT_DETECTED], train.serial, Kind.TRAIN_FOUND, **found)
        elif train.missing_since is None:
            train.missing_since = self._state.now
            self._books.set_timer(Check.MISSING, train.serial, self._books.limits.late_report)

    def check_terminus(self, timer: Timer) -> None:
        """A train that is longer than its last section never has only that one under it."""
        train = self._state.trains[timer.name]
        if self._at_terminus(train):
            self._terminate(train)

    def _occupy(self, train: Train, way: Way) -> Step:
        state = self._state
        state.occupants.setdefault(way.section, []).append(train.serial)
        state.left_by.pop(way.section, None)
        train.look_at = LONG_AGO
        self._books.cancel_timer(Check.STRAY, way.section)
        due = state.now + self._progress.allowance(train, way.section)
        return Step(way, state.now, way.start, way.section in state.occupied, due=due)

    def _vacate(self, train: Train, step: Step) -> None:
        occupants = self._state.occupants[step.way.section]
        occupants.remove(train.serial)
        if not occupants:
            del self._state.occupants[step.way.section]

    def _lift(self, train: Train) -> None:
        """Take the train off the track. What still shows occupied then needs explaining."""
        self._give_up_routes(train)
        while train.body:
            section = train.body[0].way.section
            self._vacate(train, train.body.pop(0))
            if section in self._state.occupied:
                self._books.set_timer(Check.STRAY, section, self._books.limits.late_report)

    def _begins(self, route: str, way: Way) -> bool:
        return self._books.area.routes[route].sections[0] == way.section

    def _give_up_routes(self, train: Train) -> None:
        for hold in [self._state.holds[name] for name in train.routes]:
            sections = self._books.area.routes[hold.route].sections
            if any(step.way.section == sections[-1] for step in train.body):
                hold.behind = len(sections)
                self._holds.release(hold)
            if hold.route in train.routes:
                self._routes.disown(hold, train)

    def _pass(self, train: Train, signal: Signal, way: Way) -> None:
        books = self._books
        if self._at_terminus(train):
            self._terminate(train, turn=False)
        departure = self._progress.departure(train, signal.berth)
        if departure is not None and departure != LONG_AGO:
            train.delay = self._state.now - departure
        just_cleared = (
            self._state.now - self._state.cleared_at.get(signal.name, LONG_AGO) < _AT_REST
        )
        if departure is not None or just_cleared:
            train.started_from = train.body[-1].way
        if train.ended:
            # It is being shunted after its working, or seems to be until its tail moves.
            train.itinerary = train.mark = None
        books.say(Kind.TRAIN_PASSED_SIGNAL, train=train.number, signal=signal.name)
        if signal.automatic or any(self._begins(name, way) for name in train.routes):
            return
        hold = self._holds.at_signal(signal.name)
        if hold and (hold.sent_at is None or not self._begins(hold.route, way)):
            hold = None
        if self._routes.stood_at_stop(signal.name, hold):
            train.trespassing = True
            books.say(
                Kind.SIGNAL_PASSED_AT_STOP,
                train=train.number,
                signal=signal.name,
                section=way.section,
            )
        if hold:
            hold.trodden = hold.trodden or way.section in self._state.occupied
            self._routes.enter(hold, train)

    def _check_itinerary(self, train: Train) -> None:
        was_on = train.mark is not None
        self._roster.locate(train)
        if train.mark is not None:
            self._books.end([Kind.TRAIN_OFF_ITINERARY], train.serial)
        elif was_on and not self._on_planned_detour(train):
            self._books.alarm(
                Kind.TRAIN_OFF_ITINERARY,
                train.serial,
                train=train.number,
                itinerary=train.itinerary,
                section=train.body[-1].way.section,
            )

    def _on_planned_detour(self, train: Train) -> bool:
        hold = self._holds.over(train.body[-1].way.section)
        return hold is not None and hold.meant_for == train.serial

    def _at_last_way(self, train: Train) -> bool:
        itinerary = self._books.area.itineraries.get(train.itinerary or "")
        return itinerary is not None and train.mark == len(itinerary.ways) - 1

    def _at_terminus(self, train: Train) -> bool:
        inside = train.body[-1].way.end not in self._track.edges
        return inside and not train.ended and self._at_last_way(train)

    def _terminate(self, train: Train, *, turn: bool = True) -> None:
        """The working has ended inside the area: the train stays, or becomes its next."""
        books, before = self._books, train.number
        section = train.body[-1].way.section
        books.cancel_timer(Check.TERMINUS, train.serial)
        successor = (
            self._state.successors.get(train.working.becomes or "") if train.working else None
        )
        self._roster.departed(train)
        if successor is None:
            train.ended = True
            books.say(Kind.TRAIN_ENDED, train=before, section=section)
        else:
            self._roster.assign(train, successor)
            # A round trip ends where the train stands now, but it is at the start of it.
            train.mark = 0 if train.body[-1].way == self._roster.first_way(successor) else None
            train.just_arrived, train.delay = True, max(0, self._state.now - successor.time)
            books.say(Kind.TRAIN_BECAME, train=train.number, other=before, section=section)
            if turn and self._starts_behind(train, self._roster.first_way(successor)):
                self.reverse(train)
        self._progress.watch(train)

    def _starts_behind(self, train: Train, first: Way) -> bool:
        under = [step.way.reversed() for step in train.body]
        return first in under or first in self._track.plain_run(under[0])
