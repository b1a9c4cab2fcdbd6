"""Putting a run into the lines of a tape. Where those go is the caller's business."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

from regelpost.post.events import Event
from regelpost.post.messages import Commanded, Input, Interrogate, Interrogated, Output, Transmit
from regelpost.post.processor import Post
from regelpost.quicktrol import timing
from regelpost.tape import records, snapshot
from regelpost.tape.calendar import Calendar
from regelpost.tape.records import HEADER, LANGUAGE, Dated, Definitions, Mark, Record, Snapshot


class Recorder:
    def __init__(
        self, post: Post, calendar: Calendar, write: Callable[[str], None], lang: str | None = None
    ) -> None:
        self.calendar = calendar
        self.since_snapshot = 0
        self._post, self._write, self._lang = post, write, lang
        # A telegram is stamped with its end, so it waits here while it is on the line.
        self._on_the_line: list[tuple[int, int, Record]] = []
        self._order = count()

    def title(self, now: int) -> str:
        """What a new tape begins with, before its first `snapshot`."""
        language = f"{LANGUAGE} {self._lang}\n" if self._lang else ""
        return f"{HEADER}\n{language}{self._line(now, Definitions(self._post.area.source))}"

    def snapshot(self, now: int, *, begins: bool) -> Callable[[], str]:
        """Gives the lines from which a reader can take up the run, knowing only the area."""
        self.keep_up(now)
        self.since_snapshot = 0
        stamp, dated = self.calendar.stamp(now), self._line(now, Dated(now))
        state = snapshot.capture(self._post.state)
        return lambda: f"{dated}{stamp} {records.write(Snapshot(state(), begins))}\n"

    def set_calendar(self, now: int, calendar: Calendar) -> None:
        self.keep_up(now)
        self.calendar = calendar
        self._write(self._line(now, Dated(now)))

    def told(self, now: int, message: Input) -> None:
        self._put(now, message)

    def put_out(self, now: int, outputs: list[Output], *, by_timer: bool) -> None:
        for output in outputs:
            if isinstance(output, Interrogate):
                self._begun(now + timing.INTERROGATION, Interrogated(output.line))
            elif isinstance(output, Transmit):
                for index, steps in enumerate(output.commands):
                    end = now + index * timing.COMMAND_PERIOD + timing.COMMAND_END
                    self._begun(end, Commanded(output.line, steps))
        # What a timer has done must be on the tape too, should the tape end here.
        if by_timer and any(isinstance(output, Event | Transmit) for output in outputs):
            self._put(now, Mark())

    def keep_up(self, now: int) -> None:
        while self._on_the_line and self._on_the_line[0][0] <= now:
            end, _, record = heappop(self._on_the_line)
            self._write(self._line(end, record))

    def _begun(self, end: int, record: Record) -> None:
        heappush(self._on_the_line, (end, next(self._order), record))

    def _put(self, now: int, record: Record) -> None:
        self.keep_up(now)
        self.since_snapshot += 1
        self._write(self._line(now, record))

    def _line(self, time: int, record: Record) -> str:
        return f"{self.calendar.stamp(time)} {records.write(record)}\n"
