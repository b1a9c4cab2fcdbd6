"""Reading a tape line by line, so that its length does not matter."""

import codecs
import io
import os
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from regelpost.area.problems import Problem, UnreadableError, cause_of, quoted
from regelpost.post.messages import Commanded, Signalling
from regelpost.tape import records
from regelpost.tape.records import FORMAT, HEADER, LANGUAGE, TITLE, Record

_LONGEST_LINE = 2**26
# Leaves room for any arithmetic on a stamp.
_YEARS = range(1000, 9000)


class NewerTapeError(UnreadableError):
    """A later release has written it."""


class Line(NamedTuple):
    number: int
    moment: datetime
    record: Record


class Tape:
    """Raises `UnreadableError`, with the line's number, at the first damage that it meets."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.torn: int | None = None
        """The number of a last line that was not written in full."""
        self.progress = 0.0
        self.lang: str | None = None
        """The language in which the run was shown. It is known once a record has been read."""

    def problem(self, number: int, cause: str, fix: str = "") -> Problem:
        return Problem(str(self.path), f"line {number}", cause, fix)

    def lines(self, after: int = 0) -> Iterator[Line]:
        for number, text in self.texts(after):
            try:
                line = parse(number, text)
            except ValueError as error:
                if text.endswith("\n"):
                    raise UnreadableError(self.problem(number, str(error))) from None
                line = None
            # Without its line end, only a telegram shows that it is whole.
            if line and (text.endswith("\n") or isinstance(line.record, Signalling | Commanded)):
                yield line
            else:
                self.torn = number

    def texts(self, after: int = 0) -> Iterator[tuple[int, str]]:
        """The lines that should be records, with their numbers and line ends."""
        try:
            with self.path.open("rb") as raw:
                wide = raw.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
                size = os.fstat(raw.fileno()).st_size
                with io.TextIOWrapper(raw, "utf-16" if wide else "utf-8-sig", "replace") as file:
                    self._check_header(file.readline(len(HEADER) * 4))
                    texts = iter(lambda: file.readline(_LONGEST_LINE), "")
                    for number, text in enumerate(texts, start=2):
                        if size and number % 256 == 0:
                            self.progress = min(raw.tell() / size, 1)
                        if number == 2 and text.startswith(LANGUAGE):
                            self.lang = text.removeprefix(LANGUAGE).strip()
                        if number > after and not text.isspace() and not text.startswith("#"):
                            yield number, text
        except OSError as error:
            cause = f"cannot be read: {cause_of(error)}"
            raise UnreadableError(Problem(str(self.path), "", cause)) from None

    def _check_header(self, text: str) -> None:
        if text.split() == HEADER.split():
            return
        version = text.removeprefix(TITLE).strip()
        if text.startswith(TITLE) and version.isdecimal():
            cause = f"the tape has version {version}, and this release reads version {FORMAT}"
            raise NewerTapeError(self.problem(1, cause, "use the release that wrote it"))
        cause = (
            f"{quoted(text.strip())} is not the start of a tape" if text else "the file is empty"
        )
        raise UnreadableError(self.problem(1, cause, f'a tape begins with "{HEADER}"'))


def parse(number: int, text: str) -> Line:
    """Raises `ValueError` with the cause."""
    stamp, *rest = text.split(maxsplit=2) or [""]
    try:
        moment = datetime.fromisoformat(stamp)
    except ValueError:
        moment = datetime.min
    if moment.tzinfo is None or moment.year not in _YEARS:
        raise ValueError(f"{quoted(stamp)} is not a time such as 2026-12-20T09:59:00.000+01:00")
    if not rest:
        raise ValueError("nothing follows the time")
    return Line(number, moment, records.read(rest[0], rest[1].rstrip() if rest[1:] else ""))
