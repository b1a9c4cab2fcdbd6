"""What the circuits' readers share: faults by line, and tables of 0s and 1s."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from regelpost.area.problems import InputError, Problem, quoted, suggestion
from regelpost.area.text import read_text
from yardsim.circuits.engine import Levels

MOST_FAULTS = 20
_WORDS = {"false": 0, "true": 1}


class WrongError(Exception):
    """Something that cannot be read, before its place is known."""

    def __init__(self, cause: str, fix: str = "") -> None:
        super().__init__(f"{cause}; {fix}" if fix else cause)
        self.cause, self.fix = cause, fix


class Faults:
    """Gathers the faults of one file, so that a user sees many at once."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._problems: list[Problem] = []

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        try:
            yield
        except WrongError as error:
            self._problems.append(Problem(self._file, place, error.cause, error.fix))
            if len(self._problems) >= MOST_FAULTS:
                self.check()

    def check(self) -> None:
        if self._problems:
            raise InputError(self._problems) from None


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each line that says something, with its number. `#` and `;` start a comment."""
    for number, line in enumerate(text.split("\n"), start=1):
        if said := re.split("[#;]", line, maxsplit=1)[0].strip():
            yield number, said


class Row(NamedTuple):
    line: int
    label: str
    levels: Levels


@dataclass(frozen=True, slots=True)
class Sheet:
    file: str
    line: int
    """Of the header."""
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    labelled: bool

    def error(self, line: int, cause: str, fix: str = "") -> InputError:
        return InputError(Problem(self.file, f"line {line}", cause, fix))

    def of_inputs(self, known: Sequence[str]) -> "Sheet":
        """With each column under the name of its input, which it may give in another case."""
        folded = {name.casefold(): name for name in known}
        names = [name if name in known else folded.get(name.casefold()) for name in self.columns]
        for given, name in zip(self.columns, names, strict=True):
            if name is None:
                cause = f"there is no input {quoted(given)}"
                raise self.error(self.line, cause, suggestion(given, known))
            if names.count(name) > 1:
                raise self.error(self.line, f"{name} has two columns", "remove one")
        return replace(self, columns=tuple(filter(None, names)))

    def levels(self, names: Sequence[str]) -> list[Levels]:
        """Each row in the order of `names`. What the sheet lacks is 0."""
        places = [self.columns.index(name) if name in self.columns else None for name in names]
        return [tuple([0 if at is None else row.levels[at] for at in places]) for row in self.rows]


def read_sheet(path: Path | str, label: str | None = None) -> Sheet:
    """A CSV file of 0s and 1s under a header. The column named `label` may hold anything."""
    records, faults = _records(path), Faults(str(path))
    line, header = next(records, (0, []))
    if not header:
        raise InputError(Problem(str(path), "", "is empty", "begin with a line of column names"))
    with faults.at(f"line {line}"):
        _check_header(header)
    faults.check()
    at = next((n for n, name in enumerate(header) if name.lower() == label), None)
    columns, rows = tuple(name for n, name in enumerate(header) if n != at), []
    for number, cells in records:
        with faults.at(f"line {number}"):
            if len(cells) != len(header):
                cause = f"has {len(cells)} values, and the header in line {line} has {len(header)}"
                raise WrongError(cause, "give one value for each column")
            tag = "" if at is None else cells.pop(at)
            rows.append(Row(number, tag, tuple(map(_level, columns, cells))))
    faults.check()
    return Sheet(str(path), line, columns, tuple(rows), at is not None)


def _records(path: Path | str) -> Iterator[tuple[int, list[str]]]:
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path).split("\n"), start=1)
        if line.strip()
    ]
    # Remarks stand above the header only. Below it, `#N/A` is a spreadsheet's error.
    lines = list(dropwhile(lambda each: each[1].lstrip().lower().startswith(("#", "sep=")), lines))
    divider = next((mark for mark in ";\t|" if lines and mark in lines[0][1]), ",")
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=divider, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(
                Problem(str(path), f"line {number}", f"is not CSV: {error}")
            ) from error
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _check_header(header: list[str]) -> None:
    if all(whole(name) is not None for name in header):
        raise WrongError("holds values where the header should be", "begin with the column names")
    seen = set()
    for number, name in enumerate(header, start=1):
        if not name or name in seen:
            raise WrongError(f"column {number} has no name of its own", "name it, or remove it")
        seen.add(name)


def _level(column: str, cell: str) -> int:
    level = _WORDS.get(cell.lower(), whole(cell))
    if level is None or level > 1:
        raise WrongError(f"{quoted(cell)} under {quoted(column)} is neither 0 nor 1")
    return level


def whole(cell: str) -> int | None:
    """A whole number, also as a spreadsheet may write it: `20.0` or `2E+01`."""
    if not re.fullmatch(r"[0-9]{1,9}(\.0+|(\.[0-9]+)?[eE]\+?0?[0-9])?", cell):
        return None
    return int(float(cell)) if float(cell).is_integer() else None
