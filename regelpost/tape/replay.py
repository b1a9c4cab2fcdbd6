"""A whole tape through a post: one that the post recorded, or a tap on another's line."""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from regelpost.area.loading import build_area
from regelpost.area.model import Area, Working
from regelpost.area.problems import InputError, Problem, UnreadableError
from regelpost.area.times import SECOND
from regelpost.post.messages import Output, Signalling
from regelpost.post.processor import Post
from regelpost.post.state import State
from regelpost.quicktrol.codec import address_of
from regelpost.tape import snapshot
from regelpost.tape.calendar import MILLISECOND, Calendar, midnight
from regelpost.tape.playing import Player, Regulators
from regelpost.tape.reading import Line, Tape
from regelpost.tape.records import Dated, Definitions, Mark, Record, Snapshot

# What the last telegrams of a tap have set going gets this long to show.
_AFTERMATH = 5 * SECOND
# A train that was due this shortly before a tap began is still expected.
_LEAD_IN = 10 * SECOND
_SAMPLE = 40


class Moment(NamedTuple):
    time: int
    record: Record
    outputs: list[Output]


@dataclass(frozen=True, slots=True)
class Bookmark:
    number: int
    time: int
    calendar: Calendar
    state: bytes


class Replay:
    """Iterating gives every moment. Raises `InputError`, then or at once, that names the line."""

    def __init__(
        self,
        path: Path,
        regulators: Regulators,
        area: Area | None = None,
        timetable: Sequence[Working] = (),
    ) -> None:
        self.tape = Tape(path)
        self._lines = self.tape.lines()
        first = next(self._lines, None)
        if first is None:
            raise UnreadableError(self.tape.problem(self.tape.torn or 2, "the tape has no records"))
        self._number = 0
        self.tap = not isinstance(first.record, Definitions)
        if isinstance(first.record, Definitions):
            self.area = self._own_area(first.number, first.record, area)
            self._player = self._own_player(regulators)
        elif area is None:
            cause = "is a tap, which does not hold its area"
            raise UnreadableError(Problem(str(path), "", cause, "give --area"))
        else:
            self.area = area
            self._player = self._tap_player(first, timetable, regulators)
        self._next: tuple[int, Line] | None = None

    @property
    def post(self) -> Post:
        """A restart on the tape replaces it."""
        return self._player.post

    @property
    def calendar(self) -> Calendar:
        return self._player.calendar

    @property
    def time(self) -> int:
        return self._player.time

    @property
    def progress(self) -> float:
        return self.tape.progress

    @property
    def warnings(self) -> list[str]:
        cause = "the last line is torn, so the replay ends before it"
        return [str(self.tape.problem(self.tape.torn, cause))] if self.tape.torn else []

    def __iter__(self) -> Iterator[Moment]:
        while moment := self.step():
            yield moment

    def peek(self) -> int | None:
        """The time of the next moment, if there is one."""
        if self._next is None and (line := next(self._lines, None)):
            try:
                self._next = self._player.time_of(line), line
            except ValueError as error:
                raise UnreadableError(self.tape.problem(line.number, str(error))) from None
        return self._next[0] if self._next else None

    def step(self) -> Moment | None:
        self.peek()
        if self._next is None:
            return None
        (time, line), self._next = self._next, None
        try:
            outputs = self._player.play(line, time)
        except ValueError as error:
            raise UnreadableError(self.tape.problem(line.number, str(error))) from None
        except LookupError as error:
            cause = f"the post cannot go on here, since its snapshot does not fit ({error})"
            raise UnreadableError(self.tape.problem(line.number, cause)) from None
        self._number = line.number
        return Moment(time, line.record, outputs)

    def advance(self, now: int) -> list[Output]:
        """Let time pass short of the next moment. Only a tap's timers leave no record."""
        return self.post.advance(now) if self.tap else []

    def bookmark(self) -> Bookmark:
        return Bookmark(self._number, self.time, self.calendar, pickle.dumps(self.post.state))

    def return_to(self, bookmark: Bookmark) -> None:
        player = self._player
        player.post = Post.of(self.area, pickle.loads(bookmark.state), player.regulator)
        player.calendar, player.time = bookmark.calendar, bookmark.time
        self._number, self._next = bookmark.number, None
        self._lines = self.tape.lines(after=bookmark.number)
        if self.tap:
            self._lines = self._with_aftermath(self._lines)

    def _own_area(self, number: int, definitions: Definitions, given: Area | None) -> Area:
        try:
            area = build_area(definitions.source)
        except InputError as error:
            cause = f"the area on the tape is damaged: {error.problems[0]}"
            raise UnreadableError(self.tape.problem(number, cause)) from None
        if given and given.name != area.name:
            cause = f"the tape is of area {area.name}, not of {given.name}"
            raise UnreadableError(self.tape.problem(number, cause, "leave out --area"))
        self._number = number
        return area

    def _own_player(self, regulators: Regulators) -> Player:
        match list(islice(self._lines, 2)):
            case [Line(_, moment, Dated(time)), Line(number, _, Snapshot(text))]:
                self._number = number
            case _:
                cause = "the time and the post's state should follow the area"
                raise UnreadableError(self.tape.problem(self._number + 1, cause))
        try:
            state = snapshot.decode(text)
        except ValueError as error:
            raise UnreadableError(self.tape.problem(number, str(error))) from None
        regulator = regulators(self.area)
        post = Post.of(self.area, state, regulator)
        return Player(post, Calendar.showing(moment, time), regulator, time)

    def _tap_player(
        self, first: Line, timetable: Sequence[Working], regulators: Regulators
    ) -> Player:
        calendar = Calendar(midnight(first.moment))
        start = calendar.time(first.moment)
        regulator = regulators(self.area)
        post = Post.of(self.area, State(start - _LEAD_IN, passive=True), regulator)
        post.parts.daily.follow(timetable)
        self._lines = self._with_aftermath(self._of_this_area(chain([first], self._lines)))
        return Player(post, calendar, regulator, start)

    def _of_this_area(self, lines: Iterator[Line]) -> Iterator[Line]:
        """Noise spoils a telegram now and then. The wrong area makes nonsense of most."""
        sample: list[Line] = []
        try:
            for line in islice(lines, _SAMPLE):
                sample.append(line)
        except InputError:
            yield from sample
            raise
        telegrams = [(n, record) for n, _, record in sample if isinstance(record, Signalling)]
        strange = [number for number, telegram in telegrams if not self._fits(telegram)]
        if len(strange) > max(1, len(telegrams) // 2):
            cause = f"this telegram and most after it do not fit {self.area.title}"
            raise UnreadableError(self.tape.problem(strange[0], cause, "is this the tape's area?"))
        yield from sample
        yield from lines

    def _fits(self, telegram: Signalling) -> bool:
        words = enumerate(self.area.signalling_words)
        indexes = {word.address: index for index, word in words if word.line == telegram.line}
        address, field = address_of(telegram.steps, indexes), self.post.parts.books.field
        if address is None:
            # A line that the area lacks gets a message of its own.
            return not indexes
        return field.possible(indexes[address], telegram.steps[len(address) :])

    def _with_aftermath(self, lines: Iterator[Line]) -> Iterator[Line]:
        last = None
        for last in lines:
            yield last
        if last:
            yield Line(last.number + 1, last.moment + _AFTERMATH * MILLISECOND, Mark())
