"""Where tapes are kept: in one file, or in a state folder with a file a day. All of it blocks."""

import errno
import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import chain, count
from pathlib import Path
from typing import Protocol

from regelpost.area.problems import InputError, Problem, cause_of
from regelpost.tape.records import TITLE

_SUFFIX = ".tape"
_CURRENT = "current"
_UNFINISHED = "unfinished"


class TapeStore(Protocol):
    """What it has taken without an `OSError` is on the disk."""

    daily: bool

    def begin(self, day: date, title: str, snapshot: str) -> None: ...

    def append(self, text: str) -> None: ...

    def close(self) -> None: ...


class LineFile:
    """It holds whole lines only, whatever the last writer left and however a write fails."""

    def __init__(self, path: Path, mode: int = 0o666) -> None:
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK, mode)
        status = os.fstat(self.descriptor)
        self.size = status.st_size
        self._regular = stat.S_ISREG(status.st_mode)
        self._tidy = False

    def append(self, text: str, *, sync: bool = True) -> None:
        data = rest = text.encode(errors="backslashreplace")
        self._drop_torn_line()
        try:
            while rest:
                rest = rest[os.write(self.descriptor, rest) :]
            if sync and self._regular:
                os.fsync(self.descriptor)
        except OSError:
            self._tidy = False
            with suppress(OSError):
                self._drop_torn_line()
            raise
        self.size += len(data)

    def close(self) -> None:
        with suppress(OSError):
            os.close(self.descriptor)

    def _drop_torn_line(self) -> None:
        if self._regular and not self._tidy:
            while self.size:
                start = max(0, self.size - 2**16)
                whole = os.pread(self.descriptor, self.size - start, start).rfind(b"\n") + 1
                self.size = start + whole
                if whole:
                    break
            os.ftruncate(self.descriptor, self.size)
        self._tidy = True


class SingleTape:
    daily = False

    def __init__(self, path: Path) -> None:
        """Raises `InputError`. A tape that is there already is kept, as `moved_to`."""
        self.moved_to: Path | None = None
        try:
            self._file = self._open(path)
            if self._file.size:
                self._make_way(path)
            with suppress(OSError):
                _sync_folder(path.parent)
        except BlockingIOError:
            raise InputError(Problem(str(path), "", "another post is recording on it")) from None
        except OSError as error:
            raise InputError(
                Problem(str(path), "", f"cannot be written: {cause_of(error)}")
            ) from None

    def begin(self, day: date, title: str, snapshot: str) -> None:
        self._file.append(snapshot if self._file.size else title + snapshot)

    def append(self, text: str) -> None:
        self._file.append(text)

    def close(self) -> None:
        self._file.close()

    def _open(self, path: Path) -> LineFile:
        file = LineFile(path)
        if path.is_file():
            fcntl.flock(file.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return file

    def _make_way(self, path: Path) -> None:
        is_tape = TITLE.encode() in os.pread(self._file.descriptor, len(TITLE) + 3, 0)
        self._file.close()
        if not is_tape:
            raise InputError(Problem(str(path), "", "exists, and is no tape", "give another name"))
        self.moved_to = _unused(path.with_name(f"{path.name}.{n}") for n in count(1))
        path.rename(self.moved_to)
        self._file = self._open(path)


class StateFolder:
    """One post at a time holds it. Each tape in it begins whole, or is not there at all."""

    daily = True

    def __init__(self, path: Path) -> None:
        """Raises `InputError`."""
        self.path = path
        self._file: LineFile | None = None
        self._day = ""
        try:
            path.mkdir(0o700, parents=True, exist_ok=True)
            # The folder itself is locked, since that takes no room on a full disk.
            self._lock = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
            if not os.access(path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(self._lock)
            fix = f"join it with regelpost attach --state {path}"
            raise InputError(
                Problem(str(path), "", "another post runs on this state", fix)
            ) from None
        except OSError as error:
            cause = "is no folder" if isinstance(error, FileExistsError) else cause_of(error)
            raise InputError(Problem(str(path), "", f"cannot hold the state: {cause}")) from None

    def tapes(self) -> list[Path]:
        """The last one written first. Its name does not tell, as the clock may have been wrong."""
        tapes = sorted(self.path.glob(f"????-??-??*{_SUFFIX}"), reverse=True)
        current = (self.path / _CURRENT).resolve().name
        return sorted(tapes, key=lambda tape: tape.name != current)

    def go_on_with(self, tape: Path) -> None:
        """Add to this tape for the rest of its day."""
        with suppress(OSError):
            self._file, self._day = LineFile(tape), tape.name[:10]

    def begin(self, day: date, title: str, snapshot: str) -> None:
        if self._file and self._day == day.isoformat():
            self._file.append(snapshot)
            return
        names = chain([f"{day}{_SUFFIX}"], (f"{day}_{n:02}{_SUFFIX}" for n in count(2)))
        tape, unfinished = _unused(self.path / name for name in names), self.path / _UNFINISHED
        unfinished.unlink(missing_ok=True)
        file = LineFile(unfinished, 0o600)
        try:
            file.append(title + snapshot)
            unfinished.rename(tape)
            unfinished.symlink_to(tape.name)
            unfinished.replace(self.path / _CURRENT)
            os.fsync(self._lock)
        except OSError:
            file.close()
            raise
        if self._file:
            self._file.close()
        self._file, self._day = file, day.isoformat()

    def append(self, text: str) -> None:
        assert self._file
        self._file.append(text)

    def close(self) -> None:
        if self._file:
            self._file.close()
        os.close(self._lock)


def _unused(paths: Iterator[Path]) -> Path:
    return next(path for path in paths if not os.path.lexists(path))


def _sync_folder(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
