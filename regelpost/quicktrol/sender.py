"""The post's end of the command line: from telegrams to timed levels.

A telegram is laid out as a list of edges when it starts, each at its distance from that start,
so that lateness never adds up. A coupled pair is one telegram, and nothing comes between its
halves. Whatever is handed in while the line is busy or resting waits its turn.

A command has no check of its own: an edge that is a step late makes another valid command. So
once the caller has missed an edge's margin, the rest is replaced by two steps of `0`, which no
outstation accepts, and the telegram is sent once more. A stall that outlasts the command
cannot be voided, and then only the repeat puts the word right.

The stop step is written even if it repeats the level. Without that, an interface could not tell
a command that ends in true statements from one whose post has died.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

from regelpost.quicktrol import timing
from regelpost.quicktrol.codec import MINUS, ZERO
from regelpost.quicktrol.timing import NEVER

Edge = tuple[int, str]

_VOID = 2 * timing.STEP


@dataclass(frozen=True, slots=True)
class _Telegram:
    edges: tuple[Edge, ...]
    period: int
    repeated: bool = False


_INTERROGATION = _Telegram(((0, ZERO), (timing.INTERROGATION, MINUS)), timing.INTERROGATION_PERIOD)


def command_edges(commands: Sequence[str]) -> tuple[Edge, ...]:
    """Each change of level and stop step in a command or coupled pair, timed from its start."""
    edges, level = [], MINUS
    for number, command in enumerate(commands):
        for index, step in enumerate(command):
            if step != level or index == len(command) - 1:
                offset = timing.START_STEP + (index - 1) * timing.STEP if index else 0
                edges.append((number * timing.COMMAND_PERIOD + offset, level := step))
    return tuple(edges)


class Sender:
    """Call `advance` at each `deadline`, and write the level that it gives."""

    def __init__(self) -> None:
        self.deadline = NEVER
        self._waiting: deque[_Telegram] = deque()
        self._edges: deque[Edge] = deque()
        # What is on the line, if its edges have to be punctual.
        self._command: _Telegram | None = None
        # Of the level last given, until `went_out` has judged it.
        self._due = NEVER
        self._free_at = -NEVER
        self._closed = False

    @property
    def at_rest(self) -> bool:
        return self.deadline == NEVER

    def send(self, now: int, commands: Sequence[str]) -> None:
        self._queue(now, _Telegram(command_edges(commands), len(commands) * timing.COMMAND_PERIOD))

    def interrogate(self, now: int) -> None:
        self._queue(now, _INTERROGATION)

    def withdraw(self) -> None:
        """Drop what has not begun. Cut short, a command would read as all true from there on."""
        self._waiting.clear()
        if not self._edges:
            self.deadline = NEVER

    def close(self, now: int) -> None:
        """Finish a command that has begun, and start nothing more."""
        self._closed = True
        self.withdraw()
        if self._edges and self._edges[0][0] - now > _VOID and not self._command:
            # An interrogation can end at any moment.
            self._edges = deque([(now, MINUS)])
            self.deadline = self._free_at = now

    def advance(self, now: int) -> str:
        if now < self.deadline:
            return ""
        if not self._edges:
            if not self._waiting:
                self.deadline = NEVER
                return ""
            self._start(now, self._waiting.popleft())
        elif self._command and now - self.deadline > timing.MARGIN:
            self._void(now, self._command)
        self._due, level = self._edges.popleft()
        self.deadline = self._edges[0][0] if self._edges else self._free_at
        return level

    def went_out(self, now: int) -> None:
        """The level last given had reached the port by `now`."""
        due, self._due = self._due, NEVER
        if self._command and now - due > timing.MARGIN:
            self._void(now, self._command)
            self.deadline = now

    def _queue(self, now: int, telegram: _Telegram) -> None:
        if not self._closed:
            self._waiting.append(telegram)
            if self.at_rest:
                self.deadline = max(now, self._free_at)

    def _start(self, now: int, telegram: _Telegram) -> None:
        self._edges.extend((now + offset, level) for offset, level in telegram.edges)
        self._command = None if telegram is _INTERROGATION else telegram
        self._free_at = now + telegram.period

    def _void(self, now: int, command: _Telegram) -> None:
        self._edges, self._command = deque([(now, ZERO), (now + _VOID, MINUS)]), None
        self._free_at = max(self._free_at, now + _VOID + timing.STEP)
        if not command.repeated and not self._closed:
            self._waiting.appendleft(replace(command, repeated=True))
