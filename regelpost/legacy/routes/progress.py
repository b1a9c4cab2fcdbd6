"""Whether trains keep moving: the longest that each may occupy a section, and its delay."""

from dataclasses import replace

from regelpost.area.elements import Element
from regelpost.area.model import Area, Stop, TrainType, Working
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.state import LONG_AGO, Step, Train
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.routes.obstacles import Obstacle
from regelpost.post.events import Kind, Reason

# For a train to get going after its signal has cleared or its stop has ended.
_GETTING_AWAY = 45_000
_SHORT_OF_THE_END = 50
_ANY_TRAIN = TrainType("", "", 400, 30, 5, 0.3, 0.4, 30_000, 180_000)


class Progress:
    def __init__(self, books: Books, lines: Lines) -> None:
        self._books = books
        self._state = books.state
        self._lines = lines
        self._unknown_type = _most_awkward(books.area)

    def type_of(self, train: Train) -> TrainType:
        return self._books.area.train_types[train.type] if train.type else self._unknown_type

    def allowance(self, train: Train, section: str) -> int:
        kind = self.type_of(train)
        metres = self._books.track.sections[section].length + kind.length
        return round(1000 * metres / kind.minimum_speed)

    def watch(self, train: Train) -> None:
        """The train's body has changed."""
        books = self._books
        alarm = self._state.alarms.get((Kind.SECTION_HELD_TOO_LONG, train.serial))
        if alarm and (train.ended or all(s.way.section != alarm.section for s in train.body)):
            cleared = alarm.section not in self._state.occupied
            closing = Kind.SECTION_CLEARED if cleared else Kind.ALARM_ENDED
            books.end(
                [alarm.kind], train.serial, closing, train=train.number, section=alarm.section
            )
            # It is one standstill, however many sections the train covered.
            for step in train.body:
                step.due = self._state.now + self.allowance(train, step.way.section)
            alarm = None
        if alarm or train.ended or not train.body:
            books.cancel_timer(Check.HELD, train.serial)
        else:
            due = min(step.due for step in train.body)
            books.set_timer(Check.HELD, train.serial, due - self._state.now)

    def departure(self, train: Train, section: str) -> int | None:
        """When the train is booked to leave this section; `LONG_AGO` for a stop with no time."""
        working = train.working
        if working is None:
            return None
        if stop := booked_stop(self._books.area, working, section):
            return LONG_AGO if stop.departure is None else stop.departure
        first = self._books.area.itineraries[working.itinerary].ways[0]
        made_here = first.start not in self._books.track.edges and (train.mark or 0) == 0
        return working.time if made_here and train.just_arrived else None

    def turns_at_head(self, train: Train) -> bool:
        if train.itinerary is None or train.mark is None:
            return False
        ways = self._books.area.itineraries[train.itinerary].ways[train.mark : train.mark + 2]
        return len(ways) == 2 and ways[0].section == ways[1].section

    def delay(self, train: Train) -> int | None:
        """The last measured delay, or more if a booked time has passed since."""
        if train.working is None or train.delay is None or train.ended:
            return None
        booked = [self.departure(train, train.body[-1].way.section), train.working.exit_time]
        overdue = [self._state.now - time for time in booked if time not in (None, LONG_AGO)]
        head, kind = train.body[-1], self.type_of(train)
        if booked[0] is None and train.just_arrived:
            running = self._books.track.sections[head.way.section].length / kind.minimum_speed
            overdue.append(train.delay + self._state.now - head.entered - round(1000 * running))
        return max([train.delay, *overdue])

    def check(self, timer: Timer) -> None:
        train, now = self._state.trains[timer.name], self._state.now
        for index, step in enumerate(train.body):
            section = step.way.section
            if step.due > now:
                continue
            excused = self._excused_until(train, index)
            if now < excused:
                step.due = excused
            elif section not in self._state.occupied or self._out_of_sight(step):
                step.due = now + _GETTING_AWAY
            else:
                cause = self._cause(train)
                self._books.alarm(
                    Kind.SECTION_HELD_TOO_LONG,
                    train.serial,
                    train=train.number,
                    section=section,
                    **cause.details(),
                )
                if cause.reason is Reason.NO_KNOWN_REASON:
                    self._lines.verify(section)
                break
        self.watch(train)

    def _out_of_sight(self, step: Step) -> bool:
        return self._books.field.doubt(Element.SECTION, step.way.section) is not None

    def _excused_until(self, train: Train, index: int) -> int:
        """Until when a signal that has just cleared, a stop or a turn explains holding a step."""
        kind, head, track = self.type_of(train), train.body[-1], self._books.track
        away = _GETTING_AWAY + round(1000 * kind.length / kind.minimum_speed)
        until, beyond = LONG_AGO, -track.sections[train.body[index].way.section].length
        for step in train.body[index:]:
            signal = track.signal_after(step.way)
            if signal and (step is not head or self._books.field.proceed(signal.name)):
                until = max(until, self._state.cleared_at.get(signal.name, LONG_AGO) + away)
            section = step.way.section
            beyond += track.sections[section].length
            # A train that has drawn up at its platform is no longer on the sections far behind.
            if beyond >= kind.length + _SHORT_OF_THE_END:
                continue
            at_rest = step.entered + self.allowance(train, section)
            if (departure := self.departure(train, section)) is not None:
                until = max(until, at_rest + kind.dwell, departure + away)
            if step.entered_by == step.way.end or (step is head and self.turns_at_head(train)):
                until = max(until, at_rest + kind.turnround)
        return until

    def _cause(self, train: Train) -> Obstacle:
        field, track, head = self._books.field, self._books.track, train.body[-1].way
        if self.turns_at_head(train):
            head = train.body[0].way.reversed()
        signal = track.signal_after(head)
        if signal is None:
            at_stop = False
        elif field.reports(Element.SIGNAL, signal.name):
            at_stop = not field.proceed(signal.name)
        else:
            at_stop = any(way.section in self._state.occupied for way in track.onward(head))
        if signal and at_stop:
            return Obstacle(Reason.WAITING_AT_SIGNAL, Element.SIGNAL, signal.name)
        return Obstacle(Reason.NO_KNOWN_REASON)


def booked_stop(area: Area, working: Working | None, section: str) -> Stop | None:
    """A train that is sent over another track of the same station stops there instead."""
    sections = area.track.sections
    for stop in working.stops if working else ():
        if stop.section == section:
            return stop
        platform = sections[section].platform
        alike = platform is not None and platform == sections[stop.section].platform
        if working and alike and section not in area.itineraries[working.itinerary].sections:
            return stop
    return None


def _most_awkward(area: Area) -> TrainType:
    """What to assume of a train whose type is not known."""
    types = area.train_types.values()
    if not types:
        return _ANY_TRAIN
    return replace(
        max(types, key=lambda kind: kind.length),
        top_speed=max(kind.top_speed for kind in types),
        minimum_speed=min(kind.minimum_speed for kind in types),
        braking=min(kind.braking for kind in types),
    )
