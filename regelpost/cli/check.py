"""`regelpost check`: find every fault in an area, or show it as the post understands it."""

import json
import sys
import textwrap
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

import click

from regelpost.area.elements import Claim
from regelpost.area.loading import find_timetable, load_area
from regelpost.area.model import Area, Itinerary, Route, Working
from regelpost.area.problems import InputError, UnreadableError, harmless
from regelpost.area.times import MINUTE, SECOND, format_time
from regelpost.area.timetable import read_timetable
from regelpost.area.traffic import Load, line_loads
from regelpost.area.words import Word
from regelpost.cli.usage import BAD_INPUT, FAILED, tell
from regelpost.deadlock.wording import foreseen, unfit
from regelpost.quicktrol.codec import steps_of
from regelpost.quicktrol.timing import INTERROGATION_HEARD, SIGNALLING_PERIOD

_CAPACITY = MINUTE / SIGNALLING_PERIOD
_CROWDED = 0.9
_MOST_LISTED = 60
_LOCAL = ("starts_inside", "ends_inside", "reverses_on")


@click.command()
@click.argument("name_or_folder", metavar="AREA")
@click.option(
    "--timetable",
    "choice",
    metavar="FILE",
    help="Check this timetable instead of the default: a file, or the name of one in the area.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the whole area as one JSON object.")
def check(name_or_folder: str, choice: str | None, as_json: bool) -> None:
    """Check an area and its timetable, and report every fault.

    AREA is a folder, or the name of a bundled area such as blauwkapel.
    """
    try:
        area = load_area(name_or_folder)
        path = find_timetable(name_or_folder, choice)
        workings = read_timetable(path, area) if path else ()
    except InputError as error:
        exit_with(error)
    if faults := list(unfit(area, path, workings)):
        exit_with(InputError(faults))
    loads, warnings = line_loads(area, workings), list(foreseen(area, workings))
    if as_json:
        lines = {line: _line_figures(area, line, load) for line, load in loads.items()}
        click.echo(
            json.dumps({**_description(area), "line_loads": lines, "warnings": warnings}, indent=1)
        )
        return
    click.echo(harmless(f"{area.title} ({area.name}): no faults found.") + "\n")
    for heading, text in [
        *_summary(area, path, workings, loads),
        *(("Warning", w) for w in warnings),
    ]:
        lead = f"{heading:<13}"
        click.echo(
            textwrap.fill(
                harmless(text),
                79,
                initial_indent=lead,
                subsequent_indent=" " * 13,
                break_on_hyphens=False,
            )
        )


def exit_with(error: InputError, advice: str = "") -> NoReturn:
    tell(f"{error}\n{counted(len(error.problems), 'fault')} found. {harmless(advice)}".rstrip())
    sys.exit(BAD_INPUT if isinstance(error, UnreadableError) else FAILED)


def _summary(
    area: Area, path: Path | None, workings: Sequence[Working], loads: Mapping[str, Load]
) -> Iterator[tuple[str, str]]:
    track = area.track
    kilometres = sum(section.length for section in track.sections.values()) / 1000
    yield "Track", f"{kilometres:.1f} km"
    yield "Edges", ", ".join(dict.fromkeys(track.edges.values())) or "none"
    elements = {
        "section": track.sections,
        "point": track.points,
        "signal": track.signals,
        "lock": track.locks,
        "direction": track.directions,
        "stop/pass element": track.stop_passes,
        "level crossing": track.crossings,
    }
    yield "Elements", ", ".join(counted(len(of), kind) for kind, of in elements.items() if of)
    yield "Routes", _listed(area.routes)
    yield "Itineraries", _listed(area.itineraries)
    yield "Train types", ", ".join(f"{t.code} {t.name}" for t in area.train_types.values())
    for line, load in loads.items():
        yield from _line_summary(area, line, load)
    if not area.lines:
        yield "Code line", "none, as there is no words.toml: run it with --link direct"
    yield "Drawing", _extent(area)
    span = (
        f", {format_time(workings[0].time)} to {format_time(workings[-1].time)}" if workings else ""
    )
    yield "Timetable", f"{path.name}: {counted(len(workings), 'train')}{span}" if path else "none"


def _line_summary(area: Area, line: str, load: Load) -> Iterator[tuple[str, str]]:
    commands = sum(word.line == line for word in area.command_words)
    signalling = sum(word.line == line for word in area.signalling_words)
    words = f"{counted(commands, 'command word')}, {counted(signalling, 'signalling word')}"
    yield "Code line", f"{line}: {words}"
    yield "", f"an interrogation takes {_interrogation(area, line):.0f} s"
    if load.telegrams:
        share, start = load.peak / _CAPACITY, format_time(load.peak_from)[:-3]
        yield "", f"expected load {share:.0%} from {start}: {load.peak:.1f} telegrams a minute"
        if share > _CROWDED:
            yield "", "reports will come late: try regelpost propose --replace words"
    else:
        yield "", "expected load none, as no train is booked on it"


def _line_figures(area: Area, line: str, load: Load) -> dict[str, float]:
    return {
        "interrogation_s": round(_interrogation(area, line), 1),
        "telegrams": load.telegrams,
        "peak_per_minute": round(load.peak, 1),
        "peak_share": round(load.peak / _CAPACITY, 2),
    }


def _interrogation(area: Area, line: str) -> float:
    words = sum(word.line == line for word in area.signalling_words)
    return (INTERROGATION_HEARD + words * SIGNALLING_PERIOD) / SECOND


def _extent(area: Area) -> str:
    if area.drawing is None:
        return "none"
    columns, rows = zip(*(s for stroke in area.drawing.strokes for s in stroke.path), strict=True)
    return f"track in columns {min(columns)} to {max(columns)}, rows {min(rows)} to {max(rows)}"


def _listed(names: Collection[str]) -> str:
    if len(names) > _MOST_LISTED:
        return f"{len(names)}; --json lists them"
    return " ".join(names) or "none"


def counted(number: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
    return f"{number} {noun if number == 1 else plural}"


def _description(area: Area) -> dict[str, object]:
    """Outside programs rely on these fields: add to them, but change none."""
    track = area.track
    itineraries = {name: _itinerary(area, way) for name, way in area.itineraries.items()}
    through = {name: its for name, its in itineraries.items() if not any(map(its.get, _LOCAL))}
    return {
        "name": area.name,
        "title": area.title,
        "lines": area.lines,
        "sections": {
            name: {"length_m": _plain(section.length), "platform": section.platform}
            for name, section in track.sections.items()
        },
        "points": {
            name: {"normal_leads": point.normal_leads, "sections": point.sections}
            for name, point in track.points.items()
        },
        "signals": {
            name: {"berth": signal.berth, "automatic": signal.automatic}
            for name, signal in track.signals.items()
        },
        "crossings": {
            name: {"sections": crossing.sections, "stop_pass": crossing.stop_pass}
            for name, crossing in track.crossings.items()
        },
        "routes": {name: _route(route) for name, route in area.routes.items()},
        "itineraries": through,
        "local_itineraries": {
            name: its for name, its in itineraries.items() if name not in through
        },
        "train_types": {
            code: {"name": kind.name, "length_m": _plain(kind.length)}
            for code, kind in area.train_types.items()
        },
        "command_words": [{**_word(word), "coupled": word.coupled} for word in area.command_words],
        "signalling_words": [
            {**_word(word), "rest": _rest(word)} for word in area.signalling_words
        ],
    }


def _route(route: Route) -> dict[str, object]:
    return {
        "entry": route.entry,
        "exit": route.exit,
        "sections": route.sections,
        "points": route.points,
        "locks": route.locks,
        "directions": route.directions,
        "stop_passes": route.stop_passes,
        "on_sight": route.on_sight,
    }


def _itinerary(area: Area, itinerary: Itinerary) -> dict[str, object]:
    ways, edges = itinerary.ways, area.track.edges
    return {
        "routes": itinerary.routes,
        "sections": itinerary.sections,
        "starts_inside": ways[0].start not in edges,
        "ends_inside": ways[-1].end not in edges,
        "reverses_on": [a.section for a, b in pairwise(ways) if a.section == b.section],
    }


def _word(word: Word) -> dict[str, object]:
    steps = [str(step) if step else None for step in word.steps]
    return {
        "line": word.line,
        "outstation": word.outstation,
        "address": word.address,
        "steps": steps,
    }


def _rest(word: Word) -> str:
    """With the area empty and all signals at stop, all that is true is that points lie normal."""
    return steps_of(step is not None and step.claim is Claim.NORMAL for step in word.steps)


def _plain(metres: float) -> float:
    return int(metres) if metres == int(metres) else metres
