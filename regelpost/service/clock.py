"""The post's clock. It counts on the monotonic clock, so a step of the wall clock moves nothing."""

import time
from collections.abc import Callable
from datetime import UTC, datetime

from regelpost.area.problems import harmless, quoted
from regelpost.area.times import DAY, HOUR, SECOND
from regelpost.tape.calendar import MILLISECOND, Calendar, midnight

MAX = "max"
# No machine comes near this, and beyond it the arithmetic overflows.
_AS_GOOD_AS_MAX = 1e9


def parse_speed(text: str) -> float | None:
    """A multiple of real time, or `None` for as fast as possible."""
    if text.strip().lower() == MAX:
        return None
    try:
        speed = float(text)
    except ValueError:
        speed = 0
    if not 0 < speed < float("inf"):
        raise ValueError(f"{harmless(quoted(text))} is no speed: give a number above 0, or {MAX}")
    return speed if speed < _AS_GOOD_AS_MAX else None


def format_speed(speed: float | None) -> str:
    return MAX if speed is None else f"{speed:g}"


def wall_clock() -> datetime:
    """In the system's time zone as it is now. Unasked, the C library reads that only once."""
    time.tzset()
    return datetime.now(UTC).astimezone()


def calendar_from(start: int, today: datetime) -> Calendar:
    """For a run that starts today at this time. It has the UTC offset that holds then."""
    begin = midnight(today.replace(tzinfo=None)) + start % DAY * MILLISECOND
    return Calendar.showing(begin.astimezone(), start)


def on_or_after(reference: int, written: int) -> int:
    """A time of day that lies over twelve hours before the reference means the next day."""
    while reference - written > 12 * HOUR:
        written += DAY
    return written


class Clock:
    """It stands still until it is started, while it is paused, and at the speed `max`."""

    def __init__(
        self, start: int, speed: float | None = 1, monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        self.speed = speed
        self.started = self.paused = False
        self._monotonic = monotonic
        self._time, self._set_at = start, monotonic()

    @property
    def running(self) -> bool:
        return self.started and not self.paused

    def now(self) -> int:
        if not self.running or self.speed is None:
            return self._time
        return self._time + int((self._monotonic() - self._set_at) * self.speed * SECOND)

    def seconds_until(self, moment: int) -> float:
        """In real time, if the clock runs on as it does now."""
        if not self.running:
            return float("inf")
        if self.speed is None:
            return 0
        return self._set_at + (moment - self._time) / SECOND / self.speed - self._monotonic()

    def start(self) -> None:
        if not self.started:
            self.started = True
            self.set(self._time)

    def set(self, now: int) -> None:
        self._time, self._set_at = now, self._monotonic()

    def pause(self, now: int) -> None:
        self.paused = True
        self.set(now)

    def run(self, now: int, speed: float | None) -> None:
        self.paused, self.speed = False, speed
        self.set(now)
