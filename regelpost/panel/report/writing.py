"""The report's page: its tables as HTML, and the figures that its script draws."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import mean

from regelpost.area.times import DAY, HOUR, MINUTE, SECOND
from regelpost.area.track import Track
from regelpost.links.quicktrol.messages import Commanded, Garbled, Interrogated, Signalling
from regelpost.panel.pages import templates
from regelpost.panel.report.corridors import Corridor, corridors_of
from regelpost.panel.report.history import History, Spell
from regelpost.panel.report.journeys import Journey, Reckoner, Span, Wait
from regelpost.panel.wording import Phrases, format_delay, format_duration
from regelpost.quicktrol import timing

PUNCTUAL = 3 * MINUTE

_PACKAGE = "regelpost.panel.report"
_SHOWN_WHOLE = 2 * HOUR
_TAKES: dict[str, dict[type, int]] = {
    "signalling": {Signalling: timing.SIGNALLING_PERIOD, Garbled: timing.SIGNALLING_PERIOD},
    "commands": {Commanded: timing.COMMAND_PERIOD, Interrogated: timing.INTERROGATION_PERIOD},
}


@dataclass(frozen=True, slots=True)
class Load:
    """One direction of one code line."""

    line: str
    direction: str
    telegrams: int
    percent: list[int]
    """Of each minute."""


@dataclass(frozen=True, slots=True)
class Bottleneck:
    """All the waits at one place."""

    waits: int
    lost: int
    longest: Wait
    train: int
    """The index of the journey with the longest."""


def report_page(history: History, lang: str, tape_name: str) -> str:
    reckoner = Reckoner(history)
    journeys = sorted(map(reckoner.journey, history.runs), key=_start_of)
    loads = list(_loads(history))
    delays = [journey.delay_out for journey in journeys if journey.delay_out is not None]
    dated = history.end - history.begin >= DAY
    return (
        templates(_PACKAGE)
        .get_template("report.html")
        .render(
            words=Phrases(lang),
            history=history,
            tape_name=tape_name,
            journeys=journeys,
            start_of=_start_of,
            bottlenecks=sorted(_bottlenecks(journeys), key=lambda place: -place.lost),
            loads=loads,
            punctual=PUNCTUAL,
            on_time=round(100 * mean(delay <= PUNCTUAL for delay in delays)) if delays else None,
            mean_delay=round(mean(max(0, delay) for delay in delays)) if delays else None,
            clock=lambda time: f"{history.moment(time):{'%Y-%m-%d ' * dated}%H:%M:%S}",
            delay=format_delay,
            duration=format_duration,
            figures=_figures(history, journeys, loads),
        )
    )


def _figures(history: History, journeys: Sequence[Journey], loads: Sequence[Load]) -> object:
    """Times are whole seconds on the post's clock, and distances whole metres."""
    track, trains = history.area.track, {id(j.run): index for index, j in enumerate(journeys)}
    traced = (spans for journey in journeys for spans in (journey.planned, journey.actual))
    corridors = corridors_of(track, traced)

    def flat(spells: Sequence[Spell]) -> list[tuple[int, int, int | None]]:
        return [(s.begin // SECOND, s.end // SECOND, trains.get(id(s.run))) for s in spells]

    return {
        "begin": history.begin // SECOND,
        "end": history.end // SECOND + 1,
        "opening": _opening(history, journeys),
        "clock": [(since // SECOND, each.ahead // SECOND) for since, each in history.calendars],
        "trains": [(journey.run.number, journey.run.type) for journey in journeys],
        "types": {code: kind.name for code, kind in history.area.train_types.items()},
        "corridors": [_corridor(corridor, track, journeys) for corridor in corridors],
        "sections": [
            (name, flat(history.reserved[name]), flat(history.occupied[name]))
            for name in track.sections
        ],
        "alarms": [alarm.event.time // SECOND for alarm in history.alarms],
        "loads": [load.percent for load in loads],
    }


def _corridor(corridor: Corridor, track: Track, journeys: Sequence[Journey]) -> object:
    def lines(spans: Sequence[Span]) -> list[list[int]]:
        return [
            [value for time, place in line for value in (time // SECOND, round(place))]
            for line in corridor.lines(spans)
        ]

    drawn = ((index, lines(j.planned), lines(j.actual)) for index, j in enumerate(journeys))
    return {
        "title": corridor.title,
        "length": round(corridor.length),
        "places": [(round(a), round(b), name) for a, b, name in corridor.stations(track)],
        "trains": [train for train in drawn if train[1] or train[2]],
    }


def _opening(history: History, journeys: Sequence[Journey]) -> tuple[int, int]:
    """The start and the length of the time that is shown first: all, or the busiest hour."""
    hours = Counter(_start_of(journey) // HOUR for journey in journeys)
    if history.end - history.begin <= _SHOWN_WHOLE or not hours:
        return history.begin // SECOND, (history.end - history.begin) // SECOND + 1
    return hours.most_common(1)[0][0] * HOUR // SECOND, HOUR // SECOND


def _bottlenecks(journeys: Sequence[Journey]) -> Iterator[Bottleneck]:
    places: dict[tuple[str, str | None], list[tuple[Wait, int]]] = {}
    for index, journey in enumerate(journeys):
        for wait in journey.waits:
            places.setdefault((wait.section, wait.signal), []).append((wait, index))
    for waits in places.values():
        longest = max(waits, key=lambda each: each[0].lost)
        yield Bottleneck(len(waits), sum(wait.lost for wait, _ in waits), *longest)


def _loads(history: History) -> Iterator[Load]:
    minutes = range(history.begin // MINUTE, history.end // MINUTE + 1)
    for line in history.area.lines:
        for direction, takes in _TAKES.items():
            counts = [{kind: history.telegrams[line, kind, m] for kind in takes} for m in minutes]
            busy = (sum(takes[kind] * n for kind, n in count.items()) for count in counts)
            percent = [min(100, round(100 * time / MINUTE)) for time in busy]
            yield Load(line, direction, sum(sum(count.values()) for count in counts), percent)


def _start_of(journey: Journey) -> int:
    return next((spans[0].entered for spans in (journey.actual, journey.planned) if spans), 0)
