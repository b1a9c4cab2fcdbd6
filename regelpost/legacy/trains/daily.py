"""A timetable that repeats every day, by a wall clock that may be set while the post runs.

Only a window of it is booked at a time. The window is shorter than a day, so a number is
expected once, and what is remembered does not grow.
"""

from collections.abc import Iterator
from dataclasses import replace

from regelpost.area.model import Working
from regelpost.area.times import DAY, HOUR, MINUTE, SECOND, format_time
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.timers import Check, Timer
from regelpost.legacy.trains.roster import Roster
from regelpost.post.events import Kind

_AHEAD = 17 * HOUR
_GIVEN_UP_AFTER = 6 * HOUR
_EVERY = 30 * MINUTE
# A train that a step of the clock makes later than this was due in time that never was.
_SKIPPED = 5 * MINUTE
_STEPS_REMEMBERED = 20


class Daily:
    def __init__(self, books: Books, roster: Roster) -> None:
        self._books = books
        self._state = books.state
        self._roster = roster

    def check(self, _: Timer) -> None:
        state, roster = self._state, self._roster
        self._give_up([w for w in roster.waiting() if w.time < state.now - _GIVEN_UP_AFTER])
        booked = {working.number for working in roster.waiting()}
        present = {train.number for train in state.trains.values() if train.working}
        formed = {working.becomes for working in state.daily}
        for working in self._between(max(state.booked_until, state.now), state.now + _AHEAD):
            # A train that stands here overnight does not stand for tomorrow's.
            came_early = working.number in present and working.time < state.now + _GIVEN_UP_AFTER
            if came_early or working.number in booked:
                continue
            if working.number in formed:
                state.successors[working.number] = working
            else:
                roster.expect(working)
        state.booked_until = max(state.booked_until, state.now + _AHEAD)
        self._books.set_timer(Check.BOOK, "", _EVERY)

    def set_clock(self, ahead: int) -> None:
        """The wall clock is now so far ahead. Trains keep to it; the post's own time does not."""
        state = self._state
        step = (ahead - state.clock_ahead() + DAY // 2) % DAY - DAY // 2
        if not step:
            return
        before = state.now + state.clock_ahead()
        state.clock_steps.append((state.now, state.clock_ahead() + step))
        del state.clock_steps[:-_STEPS_REMEMBERED]
        if abs(step) >= SECOND:
            was, now = format_time(before % DAY), format_time((before + step) % DAY)
            self._books.say(Kind.CLOCK_SET, other=was, detail=now)
        if abs(step) > HOUR:
            self._unbook()
        state.booked_until -= step
        self._give_up(
            [w for w in self._roster.waiting() if 0 <= w.time - state.now < step - _SKIPPED]
        )
        for working in list(self._roster.waiting()):
            self._roster.retime(working, shifted(working, -step))
        if state.daily:
            self._books.set_timer(Check.BOOK, "", 0)

    def _between(self, begin: int, end: int) -> Iterator[Working]:
        timetable, ahead = self._state.daily, self._state.clock_ahead()
        if timetable:
            period = DAY * ((timetable[-1].time - timetable[0].time) // DAY + 1)
            for working in timetable:
                time = begin + (working.time - ahead - begin) % period
                if time < end:
                    yield shifted(working, time - working.time)

    def _unbook(self) -> None:
        numbers = {working.number for working in self._state.daily}
        for working in [w for w in self._roster.waiting() if w.number in numbers]:
            self._roster.strike(working)
        self._state.booked_until = 0

    def _give_up(self, workings: list[Working]) -> None:
        for working in workings:
            self._roster.strike(working)
            self._books.note(Kind.TRAIN_GIVEN_UP, train=working.number)


def shifted(working: Working, by: int) -> Working:
    stops = (
        replace(stop, departure=None if stop.departure is None else stop.departure + by)
        for stop in working.stops
    )
    exit_time = None if working.exit_time is None else working.exit_time + by
    return replace(working, time=working.time + by, exit_time=exit_time, stops=tuple(stops))
