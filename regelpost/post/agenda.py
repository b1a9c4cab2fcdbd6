"""The post's time and its timers. Timers are plain data in one queue, so they can be stored."""

from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import NamedTuple

LONG_AGO = -(10**12)
"""A time before every other, for something that has never happened."""


@dataclass(frozen=True, slots=True)
class Pending:
    """A running timer, as it is stored."""

    kind: str
    subject: str
    due: int
    wake: int
    """When it is looked at next, which is after `due` if it has been postponed."""


@dataclass(slots=True)
class AgendaState:
    now: int
    timers: list[Pending] = field(default_factory=list)
    """In the order in which they will fire."""


class Entry(NamedTuple):
    wake: int
    serial: int
    due: int
    subject: str
    timer: "Timer"


class Timer:
    """One kind of timer. It runs at most once for each subject, such as a route or a section."""

    def __init__(
        self,
        agenda: "Agenda",
        kind: str,
        action: Callable[[str], None],
        *,
        awaits_reports: bool = False,
    ) -> None:
        """`kind` is stored in snapshots, so a new name needs a migration."""
        self.kind, self.action = kind, action
        self.awaits_reports = awaits_reports
        """It concludes something from a missing report, so it waits until all reports are in."""
        self.is_certain: Callable[[str], bool] | None = None
        """Tells that enough is known to fire it although other reports may still come."""
        self.running: dict[str, int] = {}
        """The serial of each subject's entry in the queue. Any other entry is void."""
        self._agenda = agenda
        agenda.register(self)

    def __contains__(self, subject: str) -> bool:
        return subject in self.running

    def start(self, subject: str, after: int) -> None:
        """Start it, or start it anew."""
        due = self._agenda.now + after if after > 0 else self._agenda.now
        self._agenda.put(self, subject, due, due)

    def cancel(self, subject: str) -> None:
        self.running.pop(subject, None)


class Agenda:
    """Timers fire in order of time and, at the same time, in the order in which they started."""

    def __init__(self, now: int) -> None:
        self.now = now
        self._timers: dict[str, Timer] = {}
        self._queue: list[Entry] = []
        self._serials = 0

    def register(self, timer: Timer) -> None:
        assert timer.kind not in self._timers, timer.kind
        self._timers[timer.kind] = timer

    def put(self, timer: Timer, subject: str, due: int, wake: int) -> None:
        timer.running[subject] = self._serials = self._serials + 1
        heappush(self._queue, tuple.__new__(Entry, (wake, self._serials, due, subject, timer)))

    @property
    def next_wake(self) -> int | None:
        queue = self._queue
        while queue:
            wake, serial, _, subject, timer = queue[0]
            if timer.running.get(subject) == serial:
                return wake
            heappop(queue)
        return None

    def pop(self, until: int) -> Entry | None:
        """Take the next timer that wakes by this time, and move the time on to it."""
        queue = self._queue
        while queue and queue[0][0] <= until:
            wake, serial, _, subject, timer = entry = heappop(queue)
            if timer.running.get(subject) == serial:
                del timer.running[subject]
                if wake > self.now:
                    self.now = wake
                return entry
        return None

    def save(self, without: Timer) -> AgendaState:
        live = (e for e in sorted(self._queue) if e.timer.running.get(e.subject) == e.serial)
        timers = (Pending(e.timer.kind, e.subject, e.due, e.wake) for e in live)
        return AgendaState(self.now, [each for each in timers if each.kind != without.kind])

    def restore(self, state: AgendaState) -> None:
        """Start the stored timers. Raises `KeyError` for a kind that nobody has registered."""
        for each in state.timers:
            self.put(self._timers[each.kind], each.subject, each.due, each.wake)


def do_nothing(_: str) -> None:
    """The action of a timer that only gives the post another step."""
