"""Times as people write them, to and from milliseconds since midnight."""

import re

from regelpost.area.problems import harmless, quoted

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_TIME = re.compile(r"([0-9]{1,2})([:.])([0-9]{2})(?:\2([0-9]{2}))?")


def parse_time(text: str) -> int:
    """Read `10:00:05`, `9:05` or `09.05.00`. Hours from 24 to 47 lie in the next day."""
    match = _TIME.fullmatch(text.strip())
    shown = harmless(quoted(text.strip()))
    if not match:
        raise ValueError(f"{shown} is not a time of the form HH:MM:SS")
    hours, minutes, seconds = (int(part or 0) for part in match.group(1, 3, 4))
    if minutes > 59 or seconds > 59:
        raise ValueError(f"{shown} is not a time: minutes and seconds run to 59")
    if hours > 47:
        raise ValueError(f"{shown} is not a time: hours run to 23, or to 47 for the next day")
    return hours * HOUR + minutes * MINUTE + seconds * SECOND


def format_time(time: int) -> str:
    """Write `10:00:05`. The next day reads `24:10:00`; for a clock, pass `time % DAY`."""
    return f"{time // HOUR:02}:{time % HOUR // MINUTE:02}:{time % MINUTE // SECOND:02}"
