"""A wiring table as the survey writes it: saved whole after each answer, its comments kept."""

import os
from contextlib import suppress
from pathlib import Path

import tomlkit
from tomlkit.items import Table

from regelpost.area.problems import InputError, Problem
from regelpost.area.text import read_text
from regelpost.panel.hardware.wiring import FORMAT, Stop, format_socket, parse_socket

_NEW = """\
# How the lamps of the panel are wired, as `regelpost survey` found them.

format = {format}
baud = {baud}

# "ADDRESS.BIT" = the lamp. Addresses are hexadecimal.
[lamps]

# "ADDRESS" = two digits of the train number indicator of a section.
[indicators]
"""


class TableFile:
    def __init__(self, path: Path, baud: int) -> None:
        self.path = path
        text = read_text(path) if path.exists() else _NEW.format(format=FORMAT, baud=baud)
        self._document = tomlkit.parse(text)
        self._document["baud"] = baud

    def name_at(self, stop: Stop) -> str | None:
        table = self._table(stop[1])
        return next((str(table[key]) for key in table if parse_socket(key) == stop), None)

    def has_lamps(self, address: int) -> bool:
        return any(self.name_at((address, bit)) for bit in range(8))

    def put(self, stop: Stop, name: str | None) -> None:
        table = self._table(stop[1])
        keys = [key for key in table if parse_socket(key) == stop]
        if name is not None:
            table[keys[0] if keys else format_socket(*stop)] = name
        elif keys:
            del table[keys[0]]

    def save(self, survey_at: Stop | None) -> None:
        """Whole or not at all. Raises `InputError`."""
        if survey_at is None:
            self._document.pop("survey_at", None)
        else:
            self._document["survey_at"] = format_socket(*survey_at)
        target = self.path.resolve()
        draft = target.with_name(f".{target.name}.new")
        try:
            with draft.open("w", encoding="utf-8") as file:
                file.write(tomlkit.dumps(self._document))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            cause = f"cannot be written: {str(error.strerror).lower()}"
            raise InputError(Problem(str(self.path), "", cause, "name another with -o")) from error

    def _table(self, bit: int | None) -> Table:
        table: Table = self._document.setdefault(
            "indicators" if bit is None else "lamps", tomlkit.table()
        )
        return table
