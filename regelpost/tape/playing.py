"""Giving the lines of a tape to a post, one at a time."""

from collections.abc import Callable
from dataclasses import dataclass

from regelpost.area.model import Area
from regelpost.post.messages import (
    ClockSet,
    Commanded,
    Garbled,
    Interrogated,
    Link,
    Output,
    Signalling,
)
from regelpost.post.processor import Post, Regulator
from regelpost.tape import snapshot
from regelpost.tape.calendar import Calendar
from regelpost.tape.reading import Line
from regelpost.tape.records import Dated, Definitions, Mark, Snapshot

Regulators = Callable[[Area], Regulator]

_OVERHEARD = (Commanded, Interrogated)
_ON_A_LINE = (Signalling, Commanded, Interrogated, Garbled, Link)
# A post that is left to itself keeps on setting timers, so an absurd stamp would never be reached.
_LONGEST_SILENCE = 400 * 24 * 3_600_000


@dataclass(slots=True)
class Player:
    """Its methods raise `ValueError` for a line that cannot be, and have then changed nothing."""

    post: Post
    calendar: Calendar
    regulator: Regulator
    time: int
    """Of the last line. The post may lag, since its own telegrams do not move it on."""

    def time_of(self, line: Line) -> int:
        record = line.record
        if isinstance(record, _ON_A_LINE) and record.line not in self.post.state.lines:
            area = self.post.area
            raise ValueError(
                f'{area.title} has no line "{record.line}", only {", ".join(area.lines)}; '
                "is this the tape's area?"
            )
        if isinstance(record, Dated):
            return record.time
        time = self.calendar.time(line.moment)
        if time < self.time:
            raise ValueError(f"its time is before that of the line above, {self._last_stamp()}")
        if time > self.time + _LONGEST_SILENCE:
            raise ValueError(f"its time is over a year after the line above, {self._last_stamp()}")
        return time

    def play(self, line: Line, time: int) -> list[Output]:
        record, post = line.record, self.post
        if isinstance(record, Definitions):
            raise ValueError("a tape has one area, and this is a second")
        outputs: list[Output] = []
        if isinstance(record, Snapshot):
            if record.begins:
                self.post = Post.of(post.area, snapshot.decode(record.text), self.regulator)
        elif isinstance(record, Dated):
            self.calendar = Calendar.showing(line.moment, time)
        elif isinstance(record, Mark):
            outputs = post.advance(time)
        elif post.state.passive:
            outputs = self._overhear(line, time) + post.handle(time, record)
        elif not isinstance(record, _OVERHEARD):
            outputs = post.handle(time, record)
        self.time = time
        return outputs

    def _overhear(self, line: Line, time: int) -> list[Output]:
        """A tap does not record that a link is up, or that summer time has begun."""
        post, record, outputs = self.post, line.record, []
        if line.moment.utcoffset() != self.calendar.origin.utcoffset():
            self.calendar = Calendar.showing(line.moment, time)
            outputs += post.handle(time, ClockSet(self.calendar.ahead))
        if isinstance(record, _ON_A_LINE) and not post.state.lines[record.line].up:
            outputs += post.handle(time, Link(record.line, up=True))
            outputs += post.handle(time, Interrogated(record.line))
        return outputs

    def _last_stamp(self) -> str:
        return self.calendar.stamp(self.time)
