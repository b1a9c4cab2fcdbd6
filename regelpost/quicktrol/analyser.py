"""A line analyser: from the bytes on a link to telegrams, with how well each kept its time.

Unlike the receiver it judges nothing, and so also shows what a rejected telegram looked like.
"""

from dataclasses import dataclass
from enum import StrEnum, auto

from regelpost.quicktrol import timing
from regelpost.quicktrol.codec import COMMAND_CODE_STEPS, MINUS, PLUS, SIGNALLING_STEPS, ZERO
from regelpost.quicktrol.line import ACKNOWLEDGE, RELEASE
from regelpost.quicktrol.sender import Edge
from regelpost.quicktrol.timing import STEP

_COMMAND_PLACES = (0, *(timing.START_STEP + n * STEP for n in range(COMMAND_CODE_STEPS + 1)))
_SIGNALLING_PLACES = tuple(timing.FIRST_SIGNALLING_STEP + n * STEP for n in range(SIGNALLING_STEPS))
_MOST_EDGES = 1000


class Sort(StrEnum):
    COMMAND = auto()
    SIGNALLING = auto()
    INTERROGATION = auto()


@dataclass(frozen=True, slots=True)
class Telegram:
    start: int
    sort: Sort
    steps: str = ""
    worst: int = 0
    """How far its worst edge lay from its place."""

    @property
    def margin(self) -> float:
        """What was left to spare. Below 0, a step was spoilt."""
        return timing.MARGIN - self.worst


class Analyser:
    """One line. It may begin to listen at any moment."""

    def __init__(self) -> None:
        self._command: list[Edge] = []
        self._signalling: list[Edge] = []
        self._commanded = self._signalled = MINUS
        self._acknowledged = False
        self._first_heard: int | None = None
        self._framed = False

    def take(self, now: int, outgoing: bool, data: str) -> list[Telegram]:
        """The telegrams that are over by now."""
        ended = []
        if self._first_heard is None:
            self._first_heard = now
        # An edge on the command line is surely a start only after a long enough rest.
        self._framed = self._framed or now - self._first_heard > timing.COMMAND_END
        if self._command and now >= self._command[0][0] + timing.COMMAND_END:
            ended.append(_telegram(Sort.COMMAND, self._command, _COMMAND_PLACES))
            self._command = []
        for byte in data:
            ended += self._written(now, byte) if outgoing else self._read(now, byte)
        return ended

    def _written(self, now: int, byte: str) -> list[Telegram]:
        if byte == ACKNOWLEDGE:
            self._acknowledged = bool(self._signalling)
        elif byte == RELEASE and self._acknowledged:
            edges, self._signalling, self._acknowledged = self._signalling, [], False
            return [_telegram(Sort.SIGNALLING, edges, _SIGNALLING_PLACES, timing.SIGNALLING_END)]
        elif byte in (PLUS, MINUS, ZERO) and byte != self._commanded:
            self._commanded = byte
            if byte == ZERO and not self._command:
                return [Telegram(now, Sort.INTERROGATION)]
            if self._command or (byte == PLUS and self._framed):
                self._command.append((now, byte))
            elif byte == PLUS:
                self._first_heard = now
        return []

    def _read(self, now: int, byte: str) -> list[Telegram]:
        if byte in (PLUS, MINUS) and byte != self._signalled:
            self._signalled = byte
            if not self._acknowledged:
                self._signalling = [(now, byte)] if byte == PLUS else []
            elif len(self._signalling) < _MOST_EDGES:
                self._signalling.append((now, byte))
        return []


def _telegram(sort: Sort, edges: list[Edge], places: tuple[int, ...], *more: int) -> Telegram:
    start = edges[0][0]
    offsets = [(time - start, level) for time, level in edges]
    steps = "".join(
        next(level for offset, level in reversed(offsets) if offset <= place + STEP // 2)
        for place in places
    )
    errors = (min(abs(offset - place) for place in (*places, *more)) for offset, _ in offsets[1:])
    return Telegram(start, sort, steps, max(errors, default=0))
