"""The post's end of the signalling line: from timed levels to telegrams.

    state      on                       then
    LISTENING  a rise that is a start   RUN_UP
    RUN_UP     a fall                   LISTENING: it was a glitch
    RUN_UP     110 ms                   READING, and acknowledge
    READING    an edge between steps    note the steps before it
    READING    any other edge           note that the telegram is spoilt
    READING    1650 ms                  LISTENING, drop acknowledge, and give the verdict

No timer runs for the samples. A telegram is good only if its level holds through the middle
45 ms of every step, and then the steps between two edges are what samples would have found.

Nothing in a telegram marks its start, so the framing rests on the acknowledge: an outstation
that gets none gives up after its run-up. Whenever a telegram may be under way that we did not
see begin, we withhold the acknowledge for as long as it could last. After that, every rise is
a start. The outstations that were turned away try again, so nothing is lost.

One error cannot be seen: noise that moves the first edge, or any other, by whole steps gives
the very levels of another telegram. The post checks address and content for that.
"""

from dataclasses import dataclass
from enum import Enum, auto

from regelpost.quicktrol import timing
from regelpost.quicktrol.codec import MINUS, PLUS, SIGNALLING_STEPS
from regelpost.quicktrol.timing import FIRST_SIGNALLING_STEP, NEVER, STEP

_MARGIN = int(timing.MARGIN)
# How long a telegram can go on after the acknowledge has dropped.
REFRAMING = timing.SIGNALLING_END - timing.RUN_UP
# Any later, the outstation may have given up, and its silence would read as fifteen steps.
_LAST_ACKNOWLEDGE = FIRST_SIGNALLING_STEP - _MARGIN
# A rise this soon after another may follow a dip in a run-up, and still be acknowledged in time.
_ECHO = FIRST_SIGNALLING_STEP - timing.RUN_UP + _MARGIN


@dataclass(frozen=True, slots=True)
class Received:
    steps: str


@dataclass(frozen=True, slots=True)
class Rejected:
    """The level changed inside a step, or the line did not return to rest."""


class _State(Enum):
    LISTENING = auto()
    RUN_UP = auto()
    READING = auto()


_LISTENING, _RUN_UP, _READING = _State


class Receiver:
    """Call `change` for each edge, and `advance` at each `deadline`."""

    def __init__(self, now: int, level: str) -> None:
        """Begin to listen to a line that may be in mid-telegram."""
        self.level = level
        self.deadline = NEVER
        self._state = _LISTENING
        self._framed_at = now + REFRAMING
        self._start = self._rose = self._fell = now
        self._steps = ""
        self._spoilt = False

    @property
    def acknowledging(self) -> bool:
        return self._state is _READING

    def change(self, now: int, level: str) -> None:
        """`level` differs from the present one, and no deadline before `now` is outstanding."""
        if self._state is _READING:
            step, offset = divmod(now - self._start - FIRST_SIGNALLING_STEP + _MARGIN, STEP)
            if offset <= 2 * _MARGIN and 0 <= step <= SIGNALLING_STEPS:
                self._steps = self._steps.ljust(step, self.level)
            else:
                self._spoilt = True
        elif level == MINUS:
            self._listen()
        elif now >= self._framed_at and now - self._rose > _ECHO:
            self._state, self._start, self.deadline = _RUN_UP, now, now + timing.RUN_UP
        self.level = level
        if level == PLUS:
            self._rose = now
        else:
            self._fell = now

    def advance(self, now: int) -> Received | Rejected | None:
        if now < self.deadline:
            return None
        if self._state is _READING:
            return self._judge(now)
        if now - self._start > _LAST_ACKNOWLEDGE:
            self._listen()
        else:
            self._state, self._steps, self._spoilt = _READING, "", False
            self.deadline = self._start + timing.ACKNOWLEDGE_END
        return None

    def distrust(self) -> None:
        """The time given for the last edge may be wrong by half a step or more."""
        if self._state is _READING:
            self._spoilt = True
        else:
            self._listen()

    def close(self) -> None:
        """Finish a telegram that has been acknowledged, and take no other."""
        self._framed_at = NEVER
        if self._state is _RUN_UP:
            self._listen()

    def _listen(self) -> None:
        self._state, self.deadline = _LISTENING, NEVER

    def _judge(self, now: int) -> Received | Rejected:
        self._listen()
        if self.level == MINUS and not self._spoilt:
            return Received(self._steps.ljust(SIGNALLING_STEPS, MINUS))
        # If noise made the start, an outstation may since have taken our acknowledge for its own.
        last_run_up = self._fell if self.level == MINUS else now
        self._framed_at = max(self._framed_at, last_run_up + REFRAMING)
        return Rejected()
