"""A whole timetable: its lines, the day that each falls on, and how its trains follow on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from regelpost.area.model import Area, Working
from regelpost.area.problems import InputError, Problem, UnreadableError, suggestion
from regelpost.area.spreadsheet import spreadsheet_lines
from regelpost.area.text import read_text
from regelpost.area.times import DAY, HOUR, format_time
from regelpost.area.track import Way
from regelpost.area.working import LONGEST_NIGHT_GAP, LineReader, format_working, train_number

__all__ = ["format_working", "parse_timetable", "parse_working", "read_timetable", "train_number"]

MOST_LINES = 100_000
LONGEST_LINE = 10_000
MOST_PROBLEMS = 200

Fault = tuple[str, str]
"""A cause and its fix."""


def read_timetable(path: Path | str, area: Area) -> tuple[Working, ...]:
    return parse_timetable(read_text(path), area, str(path))


def parse_timetable(text: str, area: Area, file: str = "") -> tuple[Working, ...]:
    """The workings in order of time. Raises `InputError` with the faults of every line."""
    reader, calendar = LineReader(area), _Calendar()
    workings: dict[int, Working] = {}
    faults: list[tuple[int, Fault]] = []
    for number, line in _lines(text, area, file):
        if len(faults) >= MOST_PROBLEMS:
            faults.append((number, ("too many faults to read on", "is this a timetable?")))
            break
        try:
            if isinstance(line, InputError):
                raise line
            workings[number] = reader.read(line, calendar.place)
        except InputError as error:
            faults += [(number, (problem.cause, problem.fix)) for problem in error.problems]
    faults += _roster_faults(workings, area, complete=not faults)
    if faults:
        faults.sort(key=lambda fault: fault[0])
        raise InputError(Problem(file, f"line {number}", *fault) for number, fault in faults)
    spelling = {working.number.casefold(): working.number for working in workings.values()}
    return tuple(
        replace(working, becomes=spelling[working.becomes.casefold()])
        if working.becomes
        else working
        for working in sorted(workings.values(), key=lambda working: working.time)
    )


def parse_working(line: str, area: Area) -> Working:
    """One train by itself, at the time as written. What it becomes need not be known yet."""
    working = LineReader(area).read(line)
    if faults := list(_own_faults(working, area)):
        raise InputError(Problem("", "", *fault) for fault in faults)
    return working


def _lines(text: str, area: Area, file: str) -> Iterable[tuple[int, str | InputError]]:
    """The lines that should each be a train, with their numbers."""
    lines = text.split("\n")
    if len(lines) - lines.count("") > MOST_LINES:
        cause = f"has more lines than the limit of {MOST_LINES}"
        raise UnreadableError(Problem(file, "", cause, "keep one or two days in a file"))
    if long := next((n for n, line in enumerate(lines, 1) if len(line) > LONGEST_LINE), None):
        cause = f"is longer than the limit of {LONGEST_LINE} characters"
        raise UnreadableError(Problem(file, f"line {long}", cause, "is this a timetable?"))
    return spreadsheet_lines(text, area) or (
        (number, line)
        for number, line in enumerate(lines, start=1)
        if line.partition(";")[0].replace(",", "").strip()
    )


class _Calendar:
    """Tells a line that lies past midnight from one that is merely out of order."""

    def __init__(self) -> None:
        self._earliest = 2 * DAY
        self._latest = 0

    def place(self, time: int) -> int:
        if time < DAY and self._latest - time > 12 * HOUR:
            soon_after = time + DAY - self._latest <= LONGEST_NIGHT_GAP
            if not soon_after or time >= self._earliest:
                raise ValueError(
                    f"{format_time(time)} after {format_time(self._latest)} may mean either day; "
                    f"move the line into order, or write {format_time(time + DAY)} for the next day"
                )
            time += DAY
        self._earliest = min(self._earliest, time)
        self._latest = max(self._latest, time)
        return time


def _roster_faults(
    workings: dict[int, Working], area: Area, *, complete: bool
) -> Iterator[tuple[int, Fault]]:
    """Unless the roster is `complete`, a train that it lacks may stand on a faulty line."""
    lines: dict[str, int] = {}
    for line, working in workings.items():
        if (first := lines.setdefault(working.number.casefold(), line)) != line:
            yield line, (f"train {working.number} is also on line {first}", "renumber one of them")
        yield from ((line, fault) for fault in _own_faults(working, area))
    formed_by: dict[str, int] = {}
    unknown = 0
    for line, working in workings.items():
        if working.becomes is None or _leaves(working, area):
            continue
        onward = working.becomes.casefold()
        if onward not in lines:
            unknown += 1
            if complete and unknown <= MOST_PROBLEMS:
                fix = suggestion(onward, lines) or "add its line"
                yield line, (f"there is no train {working.becomes} for it to become", fix)
        elif (first := formed_by.setdefault(onward, line)) != line:
            cause = f"the train on line {first} already becomes {working.becomes}"
            yield line, (cause, "only one train can")
        elif lines[onward] != line:
            yield from ((line, f) for f in _onward_faults(working, workings[lines[onward]], area))


def _leaves(working: Working, area: Area) -> bool:
    return area.itineraries[working.itinerary].ways[-1].end in area.track.edges


def _own_faults(working: Working, area: Area) -> Iterator[Fault]:
    if working.becomes and working.becomes.casefold() == working.number.casefold():
        yield f"train {working.number} cannot become itself", "name its next working"
    elif working.becomes and _leaves(working, area):
        cause = f"itinerary {working.itinerary} leaves the area, so the train becomes no other"
        yield cause, "give it an itinerary that ends inside the area"
    ways = area.itineraries[working.itinerary].ways
    for index, (way, following) in enumerate(pairwise(ways)):
        if way.section == following.section:
            yield from _turning_faults(working, ways[index], area)


def _onward_faults(working: Working, onward: Working, area: Area) -> Iterator[Fault]:
    ready = max(working.time, working.exit_time or 0, *(s.departure or 0 for s in working.stops))
    if onward.time <= working.time or onward.time < ready:
        cause = (
            f"train {onward.number} departs at {format_time(onward.time)}, before this one is in"
        )
        yield cause, f"let it depart after {format_time(ready)}"
    length, onward_length = (area.train_types[w.type].length for w in (working, onward))
    if length != onward_length:
        cause = f"it is {length:g} m long, and train {onward.number} is {onward_length:g} m"
        yield cause, "give both a type of the same length"
    ways = area.itineraries[working.itinerary].ways
    start = area.itineraries[onward.itinerary].ways[0]
    standing = _under_train(ways, length, area)
    if start.start in area.track.edges or start.section not in {way.section for way in standing}:
        cause = f"it ends in section {ways[-1].section}, where train {onward.number} does not start"
        yield cause, f"give {onward.number} an itinerary that starts there"
    elif start.end != ways[-1].end:
        yield from _turning_faults(working, ways[-1], area)


def _under_train(ways: Sequence[Way], length: float, area: Area) -> Iterator[Way]:
    """The ways that a train covers when it stands at the end of these."""
    for way in reversed(ways):
        yield way
        length -= area.track.sections[way.section].length
        if length <= 0:
            return


def _turning_faults(working: Working, last: Way, area: Area) -> Iterator[Fault]:
    """A train that turns round must stand wholly behind the signal that lets it out."""
    back = (last.reversed(), *area.track.plain_run(last.reversed()))
    room = sum(area.track.sections[way.section].length for way in back)
    length = area.train_types[working.type].length
    if length > room:
        cause = f"a train of {length:g} m cannot turn round in the {room:g} m at {last.section}"
        yield cause, "give it a shorter type or another itinerary"
