"""Watching the code lines: links, interrogation, silence and noise.

A report can wait behind others, so its absence proves nothing while telegrams follow each
other without a break. Once a line has fallen quiet, nothing was waiting. `caught_up` turns
that into the time up to which the post knows the field, and every check that concludes
something from a missing report waits for it.
"""

from collections.abc import Callable

from regelpost.legacy.core.books import Books
from regelpost.legacy.core.state import Line
from regelpost.legacy.core.timers import Check, Timer
from regelpost.post.events import Kind, Reason
from regelpost.quicktrol import timing

# An outstation that has something to say starts within this time.
_SLACK = 200
_REST = timing.SIGNALLING_PERIOD - timing.ACKNOWLEDGE_END
_REFRAMING = 4_000
_ANSWER_PAUSE = 5_000
_LEAST_INTERVAL = 15_000
# A lost or bit-flipped telegram leaves no trace, so the post asks now and then regardless.
_ROUTINE_INTERVAL = 600_000
_UNEASY_INTERVAL = 120_000
_CLEAN_AFTER = 60_000
_UNEASY = frozenset(
    {
        Kind.LINE_SILENT,
        Kind.OUTSTATION_SILENT,
        Kind.POINT_NOT_DETECTED,
        Kind.NOT_RELEASED,
        Kind.CROSSING_CLOSED_TOO_LONG,
        Kind.SECTION_STAYS_OCCUPIED,
        Kind.UNEXPLAINED_OCCUPANCY,
        Kind.TRAIN_NOT_DETECTED,
        Kind.TRAIN_OVERDUE,
    }
)


class Lines:
    def __init__(self, books: Books, on_recovery: Callable[[], None]) -> None:
        self._books = books
        self._state = books.state
        self._on_recovery = on_recovery
        self._words: dict[str, set[int]] = {name: set() for name in books.area.lines}
        self._outstations: dict[str, dict[str, set[int]]] = {name: {} for name in self._words}
        for index, word in enumerate(books.area.signalling_words):
            self._words[word.line].add(index)
            self._outstations[word.line].setdefault(word.outstation, set()).add(index)
        for name in self._words:
            self._state.lines.setdefault(name, Line())

    def link_up(self, name: str) -> None:
        line = self._state.lines[name]
        if not line.up:
            line.up = line.opening = line.recovering = True
            line.queue = [None]
            self._books.end([Kind.LINK_DOWN], name, Kind.LINK_UP, line=name)

    def link_down(self, name: str) -> None:
        self._state.lines[name] = Line(free_at=self._state.lines[name].free_at)
        self._state.stale |= self._words[name] & self._state.heard.keys()
        self._books.cancel_timer(Check.ANSWERS, name)
        self._books.cancel_timer(Check.INTERROGATE, name)
        self._books.alarm(Kind.LINK_DOWN, name, line=name)

    def hearing(self, name: str, index: int, steps: str) -> None:
        """A good telegram has come, and is about to be recorded."""
        line = self._state.lines[name]
        self._in_use(line)
        if index in line.unanswered and self._state.heard.get(index) == steps:
            # Changed words go ahead of unchanged ones, so none was waiting.
            line.known_until = self._state.now - timing.ACKNOWLEDGE_END
        if index in self._state.stale and not line.recovering:
            line.recovering = True
            self.interrogate(name)

    def heard(self, name: str, index: int) -> None:
        line = self._state.lines[name]
        line.missed.discard(index)
        if index in line.unanswered:
            line.unanswered.remove(index)
            if not line.unanswered:
                self._conclude(name)

    def rejected(self, name: str, reason: Reason, steps: str | None = None) -> None:
        line = self._state.lines[name]
        self._in_use(line)
        # While the receiver looks for the framing, words wait although the line is quiet.
        line.heard_at += _REFRAMING
        if not self._books.alarm(
            Kind.TELEGRAM_REJECTED, name, line=name, reason=reason, detail=steps
        ):
            self._books.note(Kind.TELEGRAM_REJECTED, line=name, reason=reason, detail=steps)
        self._books.set_timer(Check.LINE_CLEAN, name, _CLEAN_AFTER)
        self.interrogate(name)

    def interrogate(self, name: str) -> None:
        """Ask for every word, as soon as the limit on the rate allows."""
        line = self._state.lines[name]
        if line.unanswered:
            line.ask_again = True
        elif line.up and None not in line.queue:
            wait = line.asked_at + _LEAST_INTERVAL - self._state.now
            self._books.set_timer(Check.INTERROGATE, name, wait)

    def verify(self, section: str) -> None:
        """Something is amiss here, and a telegram that went wrong may be the cause."""
        self.interrogate(self._books.field.line_of(section))

    def verify_all(self) -> None:
        for name in self._words:
            self.interrogate(name)

    def interrogating(self, name: str) -> None:
        line = self._state.lines[name]
        line.asked_at, line.ask_again = self._state.now, False
        # On a noisy line some word is always lost, so those that answered last time still count.
        line.unanswered = set(
            line.missed if line.second_call and line.missed else self._words[name]
        )
        line.second_call = False
        self._books.cancel_timer(Check.INTERROGATE, name)
        self._books.set_timer(Check.ANSWERS, name, timing.INTERROGATION + _ANSWER_PAUSE)

    def caught_up(self, moment: int) -> bool:
        """Whether every lasting change from before `moment` must have been reported."""
        now, any_up = self._state.now, False
        for name, line in self._state.lines.items():
            if not line.up:
                continue
            any_up = True
            if now - line.heard_at > timing.SIGNALLING_PERIOD + _SLACK:
                known = now - timing.ACKNOWLEDGE_END - _SLACK
            else:
                known = max(line.known_until, now - self._round(name))
            if line.recovering or known < moment:
                return False
        return any_up

    def longest_wait(self, section: str) -> int:
        """The longest that a report of this section can lately have waited for the line."""
        name = self._books.field.line_of(section)
        line = self._state.lines[name]
        return min(max(line.last_busy, line.heard_at - line.busy_since), self._round(name))

    def check_interrogation(self, timer: Timer) -> None:
        line = self._state.lines[timer.name]
        if None not in line.queue:
            line.queue.append(None)

    def check_answers(self, timer: Timer) -> None:
        line, now = self._state.lines[timer.name], self._state.now
        patience = line.asked_at + 10 * self._round(timer.name)
        if now - line.heard_at < _ANSWER_PAUSE and now < patience:
            self._books.set_timer(Check.ANSWERS, timer.name, _ANSWER_PAUSE)
            return
        unanswered, line.unanswered = line.unanswered, set()
        again, line.missed = unanswered <= line.missed, unanswered
        if again:
            self._mark_silent(timer.name)
            self._conclude(timer.name)
        else:
            # One missed answer may be a single lost telegram.
            line.second_call = True
            self.interrogate(timer.name)

    def check_clean(self, timer: Timer) -> None:
        self._books.end([Kind.TELEGRAM_REJECTED], timer.name, Kind.LINE_CLEAN, line=timer.name)

    def _round(self, name: str) -> int:
        return (len(self._words[name]) + 1) * timing.SIGNALLING_PERIOD

    def _in_use(self, line: Line) -> None:
        start = self._state.now - timing.ACKNOWLEDGE_END
        if start - line.heard_at > _REST + _SLACK:
            # A short run after a long one must not hide the long one from `longest_wait`.
            fading = line.last_busy - (start - line.heard_at)
            line.last_busy = max(line.heard_at - line.busy_since, fading)
            line.known_until, line.busy_since = start - _SLACK, start
        line.heard_at = self._state.now

    def _mark_silent(self, name: str) -> None:
        books, missed = self._books, self._state.lines[name].missed
        self._state.stale |= missed & self._state.heard.keys()
        if books.is_open([Kind.TELEGRAM_REJECTED, Kind.LINE_SILENT], name):
            return
        if missed == self._words[name]:
            books.alarm(Kind.LINE_SILENT, name, line=name)
            return
        for outstation, words in self._outstations[name].items():
            if words & missed:
                about = f"{name} {outstation}"
                books.alarm(Kind.OUTSTATION_SILENT, about, line=name, name=outstation)

    def _conclude(self, name: str) -> None:
        books, line = self._books, self._state.lines[name]
        books.cancel_timer(Check.ANSWERS, name)
        if line.missed != self._words[name]:
            books.end([Kind.LINE_SILENT], name, Kind.ANSWERING_AGAIN, line=name)
        for outstation, words in self._outstations[name].items():
            if not words & line.missed:
                about, again = f"{name} {outstation}", Kind.ANSWERING_AGAIN
                books.end([Kind.OUTSTATION_SILENT], about, again, line=name, name=outstation)
        recovered = line.recovering or bool(line.missed)
        line.opening = line.recovering = False
        if not line.ready and not line.missed:
            line.ready = True
            books.say(Kind.LINE_READY, line=name)
        if recovered:
            self._on_recovery()
        uneasy = line.missed or any(kind in _UNEASY for kind, _ in self._state.alarms)
        books.set_timer(Check.INTERROGATE, name, _UNEASY_INTERVAL if uneasy else _ROUTINE_INTERVAL)
        if line.ask_again:
            self.interrogate(name)
