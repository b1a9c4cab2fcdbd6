"""The post's timers: plain data in a queue, at most one for each check on each thing."""

import heapq
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple

from regelpost.area.elements import Element


class Check(StrEnum):
    LINE_FREE = auto()
    INTERROGATE = auto()
    ANSWERS = auto()
    LINE_CLEAN = auto()
    REVIEW = auto()
    BOOK = auto()
    FORGET_FAILURE = auto()
    ORDER = auto()
    DETECTION = auto()
    RELEASE = auto()
    ROUTE = auto()
    LEFT_STANDING = auto()
    DUE = auto()
    OVERDUE = auto()
    SKIP = auto()
    HEAD = auto()
    MISSING = auto()
    STRAY = auto()
    SETTLED = auto()
    HELD = auto()
    TERMINUS = auto()
    WARNING = auto()
    CLOSED = auto()


class Timer(NamedTuple):
    check: Check
    name: str = ""
    element: Element | None = None


class Entry(NamedTuple):
    wake: int
    order: int
    due: int
    """When it was set for. A postponed timer wakes later than that."""
    timer: Timer


@dataclass(slots=True)
class Timers:
    queue: list[Entry] = field(default_factory=list)
    running: dict[Timer, int] = field(default_factory=dict)
    """The `order` of each timer's live entry; other entries are dropped when they surface."""
    count: int = 0

    def __contains__(self, timer: Timer) -> bool:
        return timer in self.running

    def set(self, timer: Timer, due: int, wake: int | None = None) -> None:
        self.count += 1
        self.running[timer] = self.count
        heapq.heappush(self.queue, Entry(due if wake is None else wake, self.count, due, timer))

    def cancel(self, timer: Timer) -> None:
        self.running.pop(timer, None)

    @property
    def next_wake(self) -> int | None:
        queue = self.queue
        while queue and self.running.get(queue[0].timer) != queue[0].order:
            heapq.heappop(queue)
        return queue[0].wake if queue else None

    def pop(self, now: int) -> Entry | None:
        wake = self.next_wake
        if wake is None or wake > now:
            return None
        entry = heapq.heappop(self.queue)
        del self.running[entry.timer]
        return entry
