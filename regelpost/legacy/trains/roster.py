"""The timetable: which train is expected where, and which number a train bears."""

from bisect import insort
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

from regelpost.area.elements import Element
from regelpost.area.model import Working
from regelpost.area.track import Way
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.lines import Lines
from regelpost.legacy.core.state import Train
from regelpost.legacy.core.timers import Check, Timer
from regelpost.post.events import Details, Kind

PROVISIONAL = "?"
QUESTIONS = (Kind.TRAIN_EARLY, Kind.TRAIN_UNANNOUNCED, Kind.TRAIN_PRESUMED, Kind.TRAIN_OUT_OF_TURN)

# Earlier than this, a train is more likely one that nobody announced.
_EARLIEST = 1_800_000
_SHIFTED_AFTER = 3
_OVERDUE_AFTER = 300_000
_BREAK_IN_SERVICE = 7_200_000
_DEPARTED_REMEMBERED = 100


class Roster:
    def __init__(self, books: Books, lines: Lines) -> None:
        self._books = books
        self._state = books.state
        self._itineraries = books.area.itineraries
        self._lines = lines

    def add(self, working: Working) -> None:
        """One more working, which may be due already."""
        if any(other.becomes == working.number for other in self._all_workings()):
            self._state.successors[working.number] = working
        else:
            self.expect(working)

    def expect(self, working: Working) -> None:
        section = self.first_way(working).section
        queue = self._state.expected.setdefault(section, [])
        insort(queue, working, key=lambda working: working.time)
        if queue[0] is working:
            self._watch(section)

    def first_way(self, working: Working) -> Way:
        return self._itineraries[working.itinerary].ways[0]

    def next_at(self, section: str) -> Working | None:
        """The working that an occupation of this section would be."""
        queue = self._state.expected.get(section)
        return queue[0] if queue and queue[0].time - _EARLIEST <= self._state.now else None

    def is_due(self, working: Working) -> bool:
        return self._state.now >= working.time - self._books.limits.early_margin

    def find(self, number: str) -> Train | None:
        number = number.casefold()
        trains = self._state.trains.values()
        return next((train for train in trains if train.number.casefold() == number), None)

    def booked(self, number: str) -> Working | None:
        number = number.casefold()
        return next((w for w in self.waiting() if w.number.casefold() == number), None)

    def waiting(self) -> Iterator[Working]:
        for queue in self._state.expected.values():
            yield from queue
        yield from self._state.successors.values()

    def strike(self, working: Working) -> None:
        """No longer expect a working."""
        section = self.first_way(working).section
        if self._state.successors.get(working.number) == working:
            del self._state.successors[working.number]
        elif working in self._state.expected.get(section, ()):
            self._state.expected[section].remove(working)
            self._books.end([Kind.TRAIN_OVERDUE], working.number)
            self._watch(section)

    def retime(self, working: Working, moved: Working) -> None:
        if self._state.successors.get(working.number) == working:
            self._state.successors[working.number] = moved
        else:
            self._state.expected[self.first_way(working).section].remove(working)
            self.expect(moved)
            self._watch(self.first_way(working).section)

    def new_train(self, working: Working | None) -> Train:
        self._state.serials += 1
        train = Train(str(self._state.serials), "")
        self._state.trains[train.serial] = train
        self.assign(train, working)
        return train

    def assign(self, train: Train, working: Working | None) -> None:
        """Give a train a working, or a provisional number if there is none."""
        train.working, train.ended = working, False
        if working:
            self.strike(working)
            train.number, train.type = working.number, working.type
            train.itinerary = working.itinerary
        else:
            self._state.provisionals = self._state.provisionals % 999 + 1
            train.number = f"{PROVISIONAL}{self._state.provisionals}"
            train.type = train.itinerary = train.delay = None
        train.mark = None
        self._books.end([Kind.TRAIN_OFF_ITINERARY], train.serial)
        if train.body:
            self.locate(train)

    def locate(self, train: Train) -> None:
        """Find the head on the itinerary, as near as can be to where it was."""
        ways = self._itineraries[train.itinerary].ways if train.itinerary else ()
        head, near = train.body[-1].way, train.mark or 0
        if near + 1 < len(ways) and ways[near + 1] == head:
            train.mark = near + 1
        else:
            found = (index for index, way in enumerate(ways) if way == head)
            train.mark = min(found, key=lambda index: abs(index - near), default=None)

    def ask(
        self, train: Train, question: Kind, seconds: int | None = None, other: str | None = None
    ) -> None:
        train.doubted_since = self._state.now
        section = train.body[-1].way.section
        details = Details(train=train.number, section=section, seconds=seconds, other=other)
        self._books.alarm(question, train.serial, **details)

    def question_arrival(self, train: Train) -> None:
        """Ask about a train that has just arrived, unless its time leaves no doubt."""
        working, section = train.working, train.body[-1].way.section
        if working is None:
            self.ask(train, Kind.TRAIN_UNANNOUNCED)
            return
        self._state.came_early.pop(section, None)
        seconds, following = (self._state.now - working.time) // 1000, self.next_at(section)
        if not self.is_due(working):
            self._state.came_early[section] = working
            self.ask(train, Kind.TRAIN_EARLY, seconds=-seconds)
        elif following and self._looks_like(following) and self._is_late(working):
            self._state.out_of_turn[section] = self._state.out_of_turn.get(section, 0) + 1
            self.ask(train, Kind.TRAIN_OUT_OF_TURN, seconds=seconds, other=following.number)
            return
        self._state.out_of_turn.pop(section, None)

    def arriving(self, section: str) -> Working | None:
        """The working that is coming in here.

        If train after train comes at the time of the next, and nobody has answered, one has
        dropped out of the timetable. If one comes at the time of a train that came early, and
        nobody has confirmed that, the early one was a stranger.
        """
        early, following = self._state.came_early.get(section), self.next_at(section)
        awaited = early and self.is_due(early) and self._state.now < early.time + _OVERDUE_AFTER
        if early and awaited and not (following and self.is_due(following)):
            self._take_back(early, section)
        queue = self._state.expected.get(section, [])
        if first := self._first_after_a_break(queue):
            self._pass_over(first)
        shifted = self._state.out_of_turn.get(section, 0) >= _SHIFTED_AFTER
        if shifted and len(queue) > 1 and self._looks_like(queue[1]) and self._is_late(queue[0]):
            self._pass_over(queue[1])
        return self.next_at(section)

    def give_back(self, train: Train) -> None:
        """The train was not this working, which is therefore still to come."""
        self._settle(train.working)
        if train.working and self.first_way(train.working).start in self._books.track.edges:
            self.expect(train.working)

    def departed(self, train: Train) -> None:
        if train.working:
            self._remember(train.working)

    def name(self, train: Train, number: str, type_: str | None, itinerary: str | None) -> None:
        """Take the dispatcher's word for it. Another train that bore the number is now unknown."""
        before, other = train.number, self.find(number)
        if other is not train:
            working = other.working if other else self.booked(number) or self._recall(number)
            self.give_back(train)
            if working:
                self._pass_over(working)
            if other:
                self._make_unknown(other)
            self.assign(train, working)
            train.number = working.number if working else number
            if working:
                train.delay = train.body[0].entered - working.time if train.just_arrived else None
        train.type = type_ or train.type
        if itinerary and itinerary != train.itinerary:
            self._reroute(train, itinerary)
        train.doubted_since = None
        self._settle(train.working)
        if train.working:
            self._state.out_of_turn.pop(self.first_way(train.working).section, None)
        named = Details(train=train.number, other=before, itinerary=train.itinerary)
        if not self._books.end(QUESTIONS, train.serial, Kind.TRAIN_NAMED, **named):
            self._books.say(Kind.TRAIN_NAMED, **named)

    def check_overdue(self, timer: Timer) -> None:
        working = self._state.expected[timer.name][0]
        state = self._state
        shut_out = timer.name in state.occupied or timer.name in state.held
        if shut_out or self._books.field.doubt(Element.SECTION, timer.name):
            self._books.set_timer(Check.OVERDUE, timer.name, 60_000)
            return
        seconds = (state.now - working.time) // 1000
        self._books.alarm(
            Kind.TRAIN_OVERDUE,
            working.number,
            train=working.number,
            section=timer.name,
            seconds=seconds,
        )
        self._lines.verify(timer.name)

    def _settle(self, working: Working | None) -> None:
        """There is no more doubt about whether this working has come."""
        early, number = self._state.came_early, working and working.number
        self._state.came_early = {entry: w for entry, w in early.items() if w.number != number}

    def _take_back(self, working: Working, section: str) -> None:
        self._settle(working)
        self._books.say(Kind.TRAIN_CAME_AGAIN, train=working.number, section=section)
        if bearer := self.find(working.number):
            self._make_unknown(bearer)
        self.expect(working)

    def _make_unknown(self, train: Train) -> None:
        self.assign(train, None)
        self._books.end(QUESTIONS, train.serial)
        self.ask(train, Kind.TRAIN_UNANNOUNCED)

    def _first_after_a_break(self, queue: list[Working]) -> Working | None:
        """A train that failed to come last night must not lend its number to this morning's."""
        if not queue or not self._books.is_open([Kind.TRAIN_OVERDUE], queue[0].number):
            return None
        due = pairwise(takewhile(self.is_due, queue))
        firsts = [after for before, after in due if after.time - before.time >= _BREAK_IN_SERVICE]
        return firsts[-1] if firsts else None

    def _is_late(self, working: Working) -> bool:
        return self._state.now > working.time + self._books.limits.early_margin

    def _looks_like(self, working: Working) -> bool:
        return self.is_due(working) and not self._is_late(working)

    def _pass_over(self, working: Working) -> None:
        """Trains at one entry keep their order, so those booked before this one will not come.

        One that is not due yet still may: a mistyped number must not wipe out the timetable.
        """
        queue = self._state.expected.get(self.first_way(working).section, [])
        before = queue[: queue.index(working)] if working in queue else []
        for earlier in filter(self.is_due, before):
            self.strike(earlier)
            self._remember(earlier)
            self._books.say(Kind.TRAIN_PASSED_OVER, train=earlier.number, other=working.number)

    def _remember(self, working: Working) -> None:
        self._state.departed.append(working)
        del self._state.departed[:-_DEPARTED_REMEMBERED]

    def _watch(self, section: str) -> None:
        queue = self._state.expected[section]
        if queue:
            wait = queue[0].time - self._state.now
            self._books.set_timer(Check.DUE, section, wait)
            # A train that waited outside for the one before it needs time to draw up.
            self._books.set_timer(Check.OVERDUE, section, max(wait + _OVERDUE_AFTER, 120_000))
        else:
            self._books.cancel_timer(Check.DUE, section)
            self._books.cancel_timer(Check.OVERDUE, section)

    def _all_workings(self) -> Iterator[Working]:
        yield from self.waiting()
        yield from (train.working for train in self._state.trains.values() if train.working)

    def _recall(self, number: str) -> Working | None:
        departed = reversed(self._state.departed)
        return next((w for w in departed if w.number.casefold() == number.casefold()), None)

    def _reroute(self, train: Train, itinerary: str) -> None:
        train.itinerary, train.mark, train.ended = itinerary, None, False
        if train.working:
            sections = self._itineraries[itinerary].sections
            stops = tuple(stop for stop in train.working.stops if stop.section in sections)
            train.working = replace(train.working, itinerary=itinerary, stops=stops)
        self._books.end([Kind.TRAIN_OFF_ITINERARY], train.serial)
        self.locate(train)
