"""Every text and command of a run, spooled to a file and read back from the end in pages."""

import os
from pathlib import Path

from pydantic import TypeAdapter

from regelpost.service.protocol import Entry, Page

_ENTRY: TypeAdapter[Entry] = TypeAdapter(Entry)
_BLOCK = 2**14


class Logbook:
    """One JSON object a line. A page is found by its place in the file, so there is no index."""

    behind = False

    def __init__(self, path: Path) -> None:
        self._file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
        self._size = 0

    def close(self) -> None:
        os.close(self._file)

    def write(self, entry: Entry) -> None:
        line = _ENTRY.dump_json(entry, exclude_none=True) + b"\n"
        try:
            whole = os.pwrite(self._file, line, self._size) == len(line)
        except OSError:
            # A full disk costs the logbook an entry, and must not stop the dispatching.
            whole = False
        if whole:
            self._size += len(line)

    def page(self, count: int, before: int | None = None) -> Page:
        start = self._size if before is None else min(before, self._size)
        data = b""
        while start and data.count(b"\n") <= count:
            size = min(start, _BLOCK)
            start -= size
            data = os.pread(self._file, size, start) + data
        *lines, _torn = data.split(b"\n")
        start += sum(len(line) + 1 for line in lines[:-count])
        return Page(tuple(map(_ENTRY.validate_json, lines[-count:])), start)
