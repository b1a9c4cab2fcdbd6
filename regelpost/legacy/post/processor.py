"""The post: timed inputs go in, and telegrams and events come out.

The same inputs at the same times give the same outputs, whoever calls `advance` and when.
"""

from collections.abc import Callable
from typing import Protocol

from regelpost.area.model import Area
from regelpost.legacy.core.plans import Planned
from regelpost.legacy.core.state import State
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.post.keyboard import Keyboard
from regelpost.legacy.post.parts import Parts
from regelpost.legacy.post.reports import Reports
from regelpost.legacy.post.survey import survey
from regelpost.links.quicktrol.messages import Garbled, Signalling
from regelpost.post.events import Kind, Reason
from regelpost.post.messages import ClockSet, Connection, Input, Keyed, Notice, Output, Restart
from regelpost.post.view import Mode, View

_WHILE_BUSY = 500
_WHILE_CUT_OFF = 5_000


class Regulator(Protocol):
    def review(self, parts: Parts) -> int | None:
        """Request what is needed now. Returns when to look again if nothing else happens."""


class Post:
    def __init__(self, area: Area, state: State, regulator: Regulator) -> None:
        self.area, self.state = area, state
        self._regulator = regulator
        self.parts = parts = Parts(area, self.state)
        self._reports = Reports(parts)
        self._keyboard = Keyboard(parts)
        self._on_the_clock: dict[Check, Callable[[Timer], None]] = {
            Check.LINE_FREE: lambda _: None,
            Check.REVIEW: lambda _: None,
            Check.BOOK: parts.daily.check,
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
            Check.LEFT_STANDING: parts.route_checks.check_left_standing,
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

    def view(self) -> View:
        return survey(self.parts)

    def advance(self, now: int) -> list[Output]:
        self._run_timers(now)
        return self._outputs()

    def handle(self, now: int, message: Input) -> list[Output]:
        # What fell due while no post ran must wait until the old requests have been dealt with.
        if not isinstance(message, Restart):
            self._run_timers(now)
        if isinstance(message, Notice):
            self._notify(message)
        else:
            self._take(message)
            self._regulate()
            self._transmit()
        return self._outputs()

    def _take(self, message: Input) -> None:
        match message:
            case Signalling(line, steps):
                self._reports.take(line, steps)
            case Garbled(line):
                self.parts.lines.rejected(line, Reason.GARBLED)
            case Connection(line, up):
                self._link(line, up)
            case Planned():
                self.parts.advice.planned(message)
            case Keyed(text):
                self._keyboard.take(text)
            case ClockSet(ahead):
                self.parts.daily.set_clock(ahead)
            case Restart():
                self.parts.resuming.restarted(message)

    def _link(self, line: str, up: bool) -> None:
        if up:
            self.parts.lines.link_up(line)
        else:
            self.parts.lines.link_down(line)
            self.parts.routes.link_down(line)
            self.parts.orders.link_down(line)

    def _notify(self, notice: Notice) -> None:
        books = self.parts.books
        if notice.kind is Kind.DISK_AGAIN:
            books.end([Kind.DISK_FAILED], "", notice.kind)
        elif notice.kind.lasts:
            books.alarm(notice.kind, "", detail=notice.detail)
        else:
            books.say(notice.kind, detail=notice.detail)

    def _run_timers(self, now: int) -> None:
        state = self.state
        while entry := state.timers.pop(now):
            state.now = max(state.now, entry.wake)
            timer = entry.timer
            if timer.check in self._on_the_clock:
                self._on_the_clock[timer.check](timer)
            elif self._is_certain(timer, entry.due):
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

    def _is_certain(self, timer: Timer, due: int) -> bool:
        """On a busy line a crossing's own word may settle it before the line falls quiet."""
        return self.parts.lines.caught_up(due) or (
            timer.check is Check.WARNING and self.parts.crossings.heard_silent(timer)
        )

    def _regulate(self) -> None:
        if self.state.mode is not Mode.MANUAL:
            again, regulation = self._regulator.review(self.parts), self.state.regulation
            if again is not None and again != regulation.review_at:
                regulation.review_at = again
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
