"""Each kind of record, to and from what stands after its time stamp."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from pydantic import TypeAdapter

from regelpost.area.problems import harmless, quoted
from regelpost.post.messages import (
    ClockSet,
    Commanded,
    Garbled,
    Input,
    Interrogated,
    Keyed,
    Link,
    Notice,
    Restart,
    Signalling,
)
from regelpost.post.plans import Planned

FORMAT = 1
TITLE = "# regelpost tape"
HEADER = f"{TITLE} {FORMAT}"
LANGUAGE = "# language"

_SIGNALLING = re.compile(r"(\S+)\s+([+-]{15})")
_COMMAND = re.compile(r"(\S+)\s+([+0-]{15})")
_LINE = re.compile(r"(\S+)")
_LINK = re.compile(r"(\S+)\s+(up|down)")
_TIME = re.compile(r"([0-9]{1,13})")
_ESCAPE = re.compile(r"\\(?:[\\nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4})")

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Dated:
    """This record's stamp is this time on the post's own clock."""

    time: int


@dataclass(frozen=True, slots=True)
class Definitions:
    source: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Snapshot:
    text: str
    begins: bool
    """The post begins here. Otherwise it only repeats what the records before it lead to."""


@dataclass(frozen=True, slots=True)
class Mark:
    """The post's timers have run up to here."""


Record = Input | Dated | Definitions | Snapshot | Mark


class _Json(Generic[_T]):
    def __init__(self, kind: type[_T], name: str) -> None:
        self._adapter = TypeAdapter(kind)
        self._name = name

    def write(self, value: _T) -> str:
        return json.dumps(self._adapter.dump_python(value), separators=(",", ":"))

    def read(self, text: str) -> _T:
        try:
            value: _T = self._adapter.validate_python(json.loads(text))
        except (ValueError, RecursionError):
            raise ValueError(f"the record of {self._name} is damaged") from None
        return value


_AREA = _Json(dict[str, str], "the area")
_PLAN = _Json(Planned, "a plan")
_NOTICE = _Json(Notice, "a notice")
_RESTART = _Json(Restart, "a restart")


def write(record: Record) -> str:
    match record:
        case Signalling(line, steps):
            return f"S {line} {steps}"
        case Commanded(line, steps):
            return f"C {line} {steps}"
        case Interrogated(line):
            return f"Z {line}"
        case Garbled(line):
            return f"G {line}"
        case Link(line, up):
            return f"L {line} {'up' if up else 'down'}"
        case Keyed(text):
            return "K " + harmless(text.replace("\\", "\\\\"))
        case Planned():
            return f"P {_PLAN.write(record)}"
    return _write_bookkeeping(record)


def _write_bookkeeping(record: Record) -> str:
    match record:
        case Notice():
            return f"N {_NOTICE.write(record)}"
        case Restart():
            return f"R {_RESTART.write(record)}"
        case ClockSet(ahead):
            return f"W {ahead}"
        case Dated(time):
            return f"T {time}"
        case Definitions(source):
            return f"A {_AREA.write(dict(source))}"
        case Snapshot(text, begins):
            return f"{'B' if begins else 'I'} {text}"
    return "M"


def read(kind: str, rest: str) -> Record:
    """Raises `ValueError` with the cause."""
    if kind not in _READERS:
        raise ValueError(f"{quoted(kind)} is no kind of record")
    return _READERS[kind](rest)


def _parts(pattern: re.Pattern[str], text: str, wanted: str) -> tuple[str, ...]:
    if match := pattern.fullmatch(text):
        return match.groups()
    raise ValueError(f"{quoted(text)} is not {wanted}")


def _link(text: str) -> Link:
    line, state = _parts(_LINK, text, "a line's name and up or down")
    return Link(line, state == "up")


def _keyed(text: str) -> Keyed:
    return Keyed(_ESCAPE.sub(lambda escape: escape[0].encode().decode("unicode_escape"), text))


_READERS: dict[str, Callable[[str], Record]] = {
    "S": lambda text: Signalling(
        *_parts(_SIGNALLING, text, "a line's name and 15 steps of + or -")
    ),
    "C": lambda text: Commanded(*_parts(_COMMAND, text, "a line's name and 15 steps of +, - or 0")),
    "Z": lambda text: Interrogated(*_parts(_LINE, text, "a line's name")),
    "G": lambda text: Garbled(*_parts(_LINE, text, "a line's name")),
    "L": _link,
    "K": _keyed,
    "P": _PLAN.read,
    "N": _NOTICE.read,
    "R": _RESTART.read,
    "W": lambda text: ClockSet(*map(int, _parts(_TIME, text, "a number of milliseconds"))),
    "T": lambda text: Dated(*map(int, _parts(_TIME, text, "a number of milliseconds"))),
    "A": lambda text: Definitions(_AREA.read(text)),
    "B": lambda text: Snapshot(text, begins=True),
    "I": lambda text: Snapshot(text, begins=False),
    "M": lambda _: Mark(),
}
