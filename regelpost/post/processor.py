"""The post: timed inputs go in, and telegrams and events come out.

The same inputs at the same times give the same outputs, whoever calls `advance` and when.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, Unpack

from regelpost.area.model import Area, Working
from regelpost.post.desk import Desk
from regelpost.post.events import Details, Kind, Reason
from regelpost.post.keyboard import Keyboard
from regelpost.post.messages import Garbled, Input, Keyed, Link, Output, Signalling
from regelpost.post.parts import Parts
from regelpost.post.plans import Planned
from regelpost.post.reports import Reports
from regelpost.post.state import State
from regelpost.post.survey import survey
from regelpost.post.timers import Check, Timer
from regelpost.post.view import Mode, Rule, View

_WHILE_BUSY = 500
_WHILE_CUT_OFF = 5_000


class Regulator(Protocol):
    def review(self, parts: Parts) -> int | None:
        """Request what is needed now. Returns when to look again if nothing else happens."""


class Post:
    def __init__(
        self,
        area: Area,
        timetable: Sequence[Working],
        start: int,
        *,
        mode: Mode = Mode.MANUAL,
        rule: Rule = Rule.OPTIMAL,
        regulator: Regulator | None = None,
    ) -> None:
        self.area = area
        self.state = State(start, mode, rule)
        self._regulator = regulator
        self.parts = parts = Parts(area, self.state)
        self._reports = Reports(parts)
        self._keyboard = Keyboard(parts)
        self._on_the_clock: dict[Check, Callable[[Timer], None]] = {
            Check.LINE_FREE: lambda _: None,
            Check.REVIEW: lambda _: None,
            Check.INTERROGATE: parts.lines.check_interrogation,
            Check.ANSWERS: parts.lines.check_answers,
            Check.LINE_CLEAN: parts.lines.check_clean,
            Check.FORGET_FAILURE: parts.route_checks.forget_failure,
        }
        # These conclude something from a report that has not come, so they wait for the line.
        self._on_the_line: dict[Check, Callable[[Timer], None]] = {
            Check.ORDER: parts.orders.check_order,
            Check.DETECTION: parts.orders.check_detection,
            Check.RELEASE: parts.orders.check_release,
            Check.ROUTE: parts.route_checks.check,
            Check.OVERDUE: parts.roster.check_overdue,
            Check.HELD: parts.progress.check,
            Check.TERMINUS: parts.movements.check_terminus,
            Check.WARNING: parts.crossings.check_warning,
            Check.CLOSED: parts.crossings.check_closed,
            Check.DUE: parts.doubts.check_due,
            Check.SKIP: parts.doubts.check_skip,
            Check.HEAD: parts.doubts.check_head,
            Check.MISSING: parts.doubts.check_missing,
            Check.STRAY: parts.doubts.check_stray,
            Check.SETTLED: parts.doubts.check_settled,
        }
        parts.roster.book(timetable)

    @property
    def desk(self) -> Desk:
        return self.state.desk

    @property
    def next_deadline(self) -> int | None:
        return self.state.timers.next_wake

    @property
    def following(self) -> bool:
        """Whether a train is being followed that has not ended its working."""
        return any(not train.ended for train in self.state.trains.values())

    def view(self) -> View:
        return survey(self.parts)

    def advance(self, now: int) -> list[Output]:
        self._run_timers(now)
        return self._outputs()

    def handle(self, now: int, message: Input) -> list[Output]:
        self._run_timers(now)
        match message:
            case Signalling(line, steps):
                self._reports.take(line, steps)
            case Garbled(line):
                self.parts.lines.rejected(line, Reason.GARBLED)
            case Link(line, True):
                self.parts.lines.link_up(line)
            case Link(line, False):
                self.parts.lines.link_down(line)
                self.parts.routes.link_down(line)
                self.parts.orders.link_down(line)
            case Planned():
                self.parts.advice.planned(message)
            case Keyed(text):
                self._keyboard.take(text)
        self._regulate()
        self._transmit()
        return self._outputs()

    def say(self, now: int, kind: Kind, **details: Unpack[Details]) -> list[Output]:
        """Put a text on the desk for whatever runs the post."""
        self._run_timers(now)
        self.parts.books.say(kind, **details)
        return self._outputs()

    def _run_timers(self, now: int) -> None:
        state = self.state
        while entry := state.timers.pop(now):
            state.now = max(state.now, entry.wake)
            timer = entry.timer
            if timer.check in self._on_the_clock:
                self._on_the_clock[timer.check](timer)
            elif self.parts.lines.caught_up(entry.due):
                self._on_the_line[timer.check](timer)
            else:
                reachable = any(line.up for line in state.lines.values())
                wait = _WHILE_BUSY if reachable else _WHILE_CUT_OFF
                state.timers.set(timer, entry.due, state.now + wait)
                continue
            if timer.check is not Check.LINE_FREE:
                self._regulate()
            self._transmit()
        state.now = max(state.now, now)

    def _regulate(self) -> None:
        if self._regulator and self.state.mode is not Mode.MANUAL:
            again = self._regulator.review(self.parts)
            if again is None:
                self.state.timers.cancel(Timer(Check.REVIEW))
            else:
                self.state.timers.set(Timer(Check.REVIEW), again)

    def _transmit(self) -> None:
        parts = self.parts
        for line, index in parts.commanding.turns(parts.route_words.withheld):
            if index is None:
                parts.commanding.interrogate(line)
                parts.lines.interrogating(line)
            else:
                word = parts.commanding.words[index]
                parts.route_words.before_sending(index)
                duration = parts.commanding.transmit(word)
                parts.orders.sent(word, duration)
                parts.route_words.sent(index, duration)
        parts.commanding.await_turns()

    def _outputs(self) -> list[Output]:
        outputs, self.parts.books.outputs = self.parts.books.outputs, []
        return outputs
