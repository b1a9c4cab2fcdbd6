"""The definition format: one model for each file. Metres, km/h and seconds.

TOML has no null. Where a table holds `None`, that entry was declared but found faulty, so its
name is still known and nothing that refers to it is blamed as well.
"""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from regelpost.area.elements import Element
from regelpost.area.track import Hand, Position

FORMAT = 1

AREA = "area.toml"
TRACK = "track.toml"
ROUTES = "routes.toml"
WORDS = "words.toml"
DRAWING = "drawing.toml"
REQUIRED_FILES = (AREA, TRACK, ROUTES)
FILES = (*REQUIRED_FILES, WORDS, DRAWING)

KMH = 1 / 3.6
SPARE = "spare"

ELEMENT_TABLES = {
    Element.SECTION: "sections",
    Element.POINT: "points",
    Element.SIGNAL: "signals",
    Element.LOCK: "locks",
    Element.DIRECTION: "directions",
    Element.STOP_PASS: "stop_passes",
    Element.CROSSING: "crossings",
}


def _printable(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError(
            "cannot be shown; give some text, on one line and without control characters"
        )
    return text


def _typeable(name: str) -> str:
    # Commas and semicolons divide a timetable line, and a colon begins a command word.
    if not name.isprintable() or not re.fullmatch(r"(?!:)[^\s,;]{1,64}", name):
        raise ValueError(
            "cannot be typed as a name; use 1 to 64 characters, without spaces, control "
            "characters, commas, semicolons or a leading colon"
        )
    return name


def _line_name(name: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,64}", name):
        raise ValueError("cannot name a line; use letters, digits, dots and dashes")
    return name


def _address(steps: str) -> str:
    if not re.fullmatch(r"[+-]+", steps):
        raise ValueError('is not an address; write only + and -, as in "+++-++"')
    return steps


def _as_pieces(value: object) -> object:
    """One piece of track may be written without the outer brackets."""
    return [value] if isinstance(value, list) and value and isinstance(value[0], str) else value


Text = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Name = Annotated[str, AfterValidator(_typeable)]
LineName = Annotated[str, AfterValidator(_line_name)]
Metres = Annotated[float, Field(ge=1, le=100_000)]
Speed = Annotated[float, Field(ge=1, le=500)]
Rate = Annotated[float, Field(ge=0.01, le=10)]
Seconds = Annotated[float, Field(ge=0, le=86_400)]
Timeout = Annotated[float, Field(ge=0.1, le=86_400)]
Ends = Annotated[list[Name], Field(min_length=2, max_length=2)]
Cell = Annotated[list[Annotated[int, Field(ge=0, le=9_999)]], Field(min_length=2, max_length=2)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class TrainTypeEntry(Table):
    name: Text
    length: Metres
    top_speed: Speed
    minimum_speed: Speed
    acceleration: Rate
    braking: Rate
    dwell: Seconds = 30
    turnround: Seconds = 180
    weight: Annotated[float, Field(ge=0.1, le=100)] = 1
    stop_cost: Seconds = 0


class LimitsEntry(Table):
    point_throw: Timeout | None = None
    execution: Timeout | None = None
    retries: Annotated[int, Field(ge=0, le=10)] | None = None
    cancellation_lock: Timeout | None = None
    release: Timeout | None = None
    late_report: Timeout | None = None
    early_margin: Seconds | None = None
    crossing_closed: Timeout | None = None


class AreaFile(Table):
    format: Literal[1]
    name: Name
    title: Text | None = None
    lines: Annotated[list[LineName], Field(min_length=1)] | None = None
    train_types: Annotated[dict[Name, TrainTypeEntry | None], Field(min_length=1)]
    limits: LimitsEntry | None = None


class SectionEntry(Table):
    length: Metres
    speed: Speed
    track: Annotated[list[Ends], BeforeValidator(_as_pieces)] = []
    crosses: Ends | None = None
    platform: Text | None = None


class PointEntry(Table):
    section: Name
    toe: Name
    normal: Name
    reverse: Name
    normal_leads: Annotated[Hand, Field(strict=False)]
    normal_speed: Speed | None = None
    reverse_speed: Speed | None = None
    paired_with: Name | None = None


class SignalEntry(Table):
    joint: Name
    berth: Name
    automatic: bool = False


class LockEntry(Table):
    section: Name


class DirectionEntry(Table):
    start: Name
    sections: Annotated[list[Name], Field(min_length=1)]
    normal_towards: Text
    reverse_towards: Text


class StopPassEntry(Table):
    section: Name
    joint: Name


class CrossingEntry(Table):
    joint: Name
    stop_pass: Name | None = None


class TrackFile(Table):
    buffer_stops: list[Name] = []
    edges: dict[Name, Text | None] = {}
    sections: Annotated[dict[Name, SectionEntry | None], Field(min_length=1)]
    points: dict[Name, PointEntry | None] = {}
    signals: dict[Name, SignalEntry | None] = {}
    locks: dict[Name, LockEntry | None] = {}
    directions: dict[Name, DirectionEntry | None] = {}
    stop_passes: dict[Name, StopPassEntry | None] = {}
    crossings: dict[Name, CrossingEntry | None] = {}


class RouteEntry(Table):
    entry: Name
    exit: Name
    points: dict[Name, Annotated[Position, Field(strict=False)]] = {}
    on_sight: bool = False


class ItineraryEntry(Table):
    routes: Annotated[list[Name], Field(min_length=1)]
    starts_inside: bool = False
    ends_inside: bool = False


class RoutesFile(Table):
    routes: dict[Name, RouteEntry | None]
    itineraries: dict[Name, ItineraryEntry | None] = {}


class SignallingEntry(Table):
    line: LineName | None = None
    outstation: Text
    address: Annotated[str, AfterValidator(_address)]
    steps: list[str]


class CommandEntry(SignallingEntry):
    coupled: bool = False


class WordsFile(Table):
    command_words: list[CommandEntry | None] = []
    signalling_words: list[SignallingEntry | None] = []


class BendEntry(Table):
    point: Name | None = None
    joint: Name | None = None
    via: Annotated[list[Cell], Field(min_length=1)]
    to: Name


class LabelEntry(Table):
    text: Text
    at: Cell


class DrawingFile(Table):
    joints: dict[Name, Cell | None]
    points: dict[Name, Cell | None] = {}
    bends: list[BendEntry | None] = []
    labels: list[LabelEntry | None] = []
