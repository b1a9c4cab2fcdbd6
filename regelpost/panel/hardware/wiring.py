"""The wiring table, `panel.toml`: which lamp or which two digits each address works."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from regelpost.area.definition.documents import read_document
from regelpost.area.definition.findings import Findings, Place
from regelpost.area.definition.schema import Table
from regelpost.area.loading import bundled_areas
from regelpost.area.model import Area
from regelpost.area.problems import Problem, UnreadableError, quoted
from regelpost.area.text import read_text
from regelpost.panel.hardware.naming import Half, half_names, lamp_names
from regelpost.panel.state import Lamp

FILE = "panel.toml"
FORMAT = 1
USUAL_BAUD = 38_400
LEAST_BAUD, MOST_BAUD = 9600, 4_000_000

Socket = tuple[int, int]
"""An address, and a bit of its data."""
Stop = tuple[int, int | None]
"""A whole address, or one of its lamps."""

_T = TypeVar("_T")
_SOCKET = re.compile(r"([0-9A-Fa-f]{1,2})(?:\.([0-7]))?")
_HOW_TO_MAKE = "make one with: regelpost survey AREA --lamps URL"


class _File(Table):
    format: Literal[1]
    baud: Annotated[int, Field(ge=LEAST_BAUD, le=MOST_BAUD)] = USUAL_BAUD
    survey_at: str | None = None
    lamps: dict[str, str | None] = Field(default_factory=dict)
    indicators: dict[str, str | None] = Field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Wiring:
    baud: int
    lamps: Mapping[Socket, Lamp]
    halves: Mapping[int, Half]
    survey_at: Stop | None = None
    """Where an unfinished survey goes on."""


def wiring_file(area: Area) -> Path:
    """An area from a tape has no folder, but may be a bundled one."""
    folder = area.folder or bundled_areas().get(area.name)
    if folder is None:
        cause = f"the folder of {area.title} is not known"
        raise UnreadableError(Problem("", "--lamps", cause, f"give its {FILE} with --wiring"))
    return folder / FILE


def read_wiring(file: Path, area: Area) -> Wiring:
    """Raises `InputError` with every fault."""
    try:
        findings = Findings({file.name: read_text(file)}, file.parent)
    except UnreadableError as error:
        problem = error.problems[0]
        fix = problem.fix or _HOW_TO_MAKE
        raise UnreadableError(Problem(problem.file, "", problem.cause, fix)) from error
    document, top = read_document(_File, file.name, findings), findings.at(file.name)
    if document is None:
        raise findings.error()
    lamps = _entries(document.lamps, lamp_names(area.track), top / "lamps", with_bit=True)
    halves = _entries(document.indicators, half_names(area.track), top / "indicators")
    lamp_addresses = {address for address, _ in lamps}
    for key in document.indicators:
        if (place := parse_socket(key)) and place[0] in lamp_addresses:
            (top / "indicators" / key).fault("this address has lamps too", "keep one of the two")
    survey_at = None if document.survey_at is None else parse_socket(document.survey_at)
    if document.survey_at is not None and survey_at is None:
        (top / "survey_at").fault("is no address", 'write it as "2A" or "2A.3", or remove it')
    if len(findings):
        raise findings.error()
    by_address = {address: half for (address, _), half in halves.items()}
    return Wiring(document.baud, lamps, by_address, survey_at)


def parse_socket(text: str) -> Stop | None:
    """Read a hexadecimal address, `2A`, or one of its lamps, `2A.3`."""
    match = _SOCKET.fullmatch(text.strip())
    return (int(match[1], 16), int(match[2]) if match[2] else None) if match else None


def format_socket(address: int, bit: int | None = None) -> str:
    return f"{address:02X}" if bit is None else f"{address:02X}.{bit}"


def _entries(
    table: Mapping[str, str | None], known: Mapping[str, _T], at: Place, *, with_bit: bool = False
) -> dict[Socket, _T]:
    folded = {name.casefold(): thing for name, thing in known.items()}
    example = '"2A.3", with a bit from 0 to 7' if with_bit else '"2A"'
    entries: dict[Socket, _T] = {}
    for key, name in table.items():
        place, thing = parse_socket(key), folded.get(" ".join((name or "").casefold().split()))
        if place is None or (place[1] is not None) != with_bit:
            (at / key).fault("is no address", f"write it in hexadecimal as {example}")
        elif (place[0], place[1] or 0) in entries:
            (at / key).fault(f"{format_socket(*place)} is given twice", "keep one")
        elif thing is not None:
            entries[place[0], place[1] or 0] = thing
        elif name is not None:
            fix = at.suggest(name, known) or f"write it like {quoted(next(iter(known)))}"
            (at / key).fault(f"this area has no {quoted(name)}", fix)
    return entries
