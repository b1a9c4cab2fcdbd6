"""Train types, and journeys as the lines of a timetable."""

from collections.abc import Mapping, Sequence

from regelpost.area.definition.schema import TrackFile, TrainTypeEntry
from regelpost.area.importing.notes import Notes
from regelpost.area.importing.ts2.document import Document, Options, TrainType
from regelpost.area.importing.ts2.journeys import Journey
from regelpost.area.importing.ts2.places import Places, kmh, shown
from regelpost.area.model import Working
from regelpost.area.proposing.names import Names, typeable
from regelpost.area.working import LONGEST_NUMBER, format_working, train_number

_HEADING = """\
; Imported from ts2. One train a line:
;
;   entry time: number,type,itinerary
;
; A train that another becomes has its departure time instead. 24:10:00 is after midnight.

"""
# ts2 has no figures for these. Kilometres an hour, and seconds.
_CRAWL, _TURNROUND = 15, 60


def train_types(
    document: Document, track: TrackFile, places: Places
) -> dict[str, tuple[str, TrainTypeEntry]]:
    """By their code in ts2: their code here, and their entry."""
    speeds = [section.speed for section in track.sections.values() if section]
    speeds += [
        s for p in track.points.values() if p for s in (p.normal_speed, p.reverse_speed) if s
    ]
    names, types = Names(), {}
    for code, kind in (document.train_types or {"1": TrainType()}).items():
        top_speed = kmh(kind.max_speed or places.line_speed)
        entry = TrainTypeEntry(
            name=shown(kind.description) or shown(code) or "train",
            length=min(10_000, max(1, kind.length)),
            top_speed=top_speed,
            minimum_speed=max(1, min(_CRAWL, min(top_speed, *speeds) // 2)),
            acceleration=min(10, max(0.01, kind.std_accel or 0.5)),
            braking=min(10, max(0.01, kind.std_braking or 0.5)),
            dwell=_dwell(document.options),
            turnround=_TURNROUND,
        )
        types[code] = names.give(typeable(code, 32) or "type"), entry
    return types


def _dwell(options: Options) -> float:
    """The shortest that ts2 may draw."""
    given = options.default_minimum_stop_time
    if isinstance(given, str):
        return 30
    seconds = min((span[0] for span in given), default=30) if isinstance(given, list) else given
    return min(3600, max(0, round(seconds)))


def timetable_text(
    itineraries: Mapping[Journey, str], types: Mapping[str, str], notes: Notes
) -> str:
    numbers = _numbers(list(itineraries), notes)
    workings = [
        Working(
            time=journey.time,
            number=numbers[journey],
            type=types[journey.train_type],
            itinerary=itinerary,
            exit_time=journey.exit_time,
            stops=tuple(journey.stops),
            becomes=numbers.get(journey.onward) if journey.onward else None,
        )
        for journey, itinerary in itineraries.items()
    ]
    workings.sort(key=lambda working: working.time)
    return _HEADING + "".join(f"{format_working(working)}\n" for working in workings)


def _numbers(journeys: Sequence[Journey], notes: Notes) -> dict[Journey, str]:
    names, numbers = Names(longest=LONGEST_NUMBER), {}
    for journey in sorted(journeys, key=lambda journey: _number(journey.code) != journey.code):
        numbers[journey] = names.give(_number(journey.code))
        if numbers[journey] != journey.code:
            notes.changed["Services renumbered"].append(f'"{journey.code}" to {numbers[journey]}')
    return numbers


def _number(code: str) -> str:
    return train_number(typeable(code, LONGEST_NUMBER)) or "train"
