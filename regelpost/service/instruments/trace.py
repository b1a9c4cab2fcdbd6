"""The levels on the lines as a VCD file, in one-bit wires, which every viewer can show."""

import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from vcd import VCDWriter

from regelpost.area.problems import InputError, Problem, cause_of

_BATCH = 200
_WIRES = ("command_plus", "command_zero", "signalling", "acknowledge")
# What each byte does to the wires, by whether the post has written it.
_LEVELS = {
    (True, "+"): {"command_plus": 1, "command_zero": 0},
    (True, "-"): {"command_plus": 0, "command_zero": 0},
    (True, "0"): {"command_plus": 0, "command_zero": 1},
    (True, "A"): {"acknowledge": 1},
    (True, "a"): {"acknowledge": 0},
    (False, "+"): {"signalling": 1},
    (False, "-"): {"signalling": 0},
}

_Bytes = tuple[int, str, bool, str]


class Trace:
    """It is a probe. A thread writes, and gives up at the first `trouble`."""

    def __init__(self, path: Path, lines: Iterable[str]) -> None:
        """Raises `InputError`."""
        try:
            self._file = path.open("w", encoding="ascii")
        except OSError as error:
            cause = f"cannot be written: {cause_of(error)}"
            raise InputError(Problem(str(path), "", cause)) from None
        self.trouble: str | None = None
        self._writer = VCDWriter(self._file, timescale="1 ms", version="regelpost")
        # PulseView shows no scopes, so each wire bears its line's name.
        self._wires = {
            (line, wire): self._writer.register_var(
                "lines", f"{_identifier(line)}_{wire}", "wire", 1, init=0
            )
            for line in lines
            for wire in _WIRES
        }
        self._disk = ThreadPoolExecutor(1)
        self._waiting: list[_Bytes] = []
        self._start: int | None = None
        self._end = 0

    def __call__(self, now: int, line: str, outgoing: bool, data: str) -> None:
        self._waiting.append((now, line, outgoing, data))
        if len(self._waiting) >= _BATCH:
            self._disk.submit(self._store, self._waiting)
            self._waiting = []

    def close(self) -> None:
        self._disk.shutdown()
        self._store(self._waiting)
        try:
            with self._file:
                self._writer.close(self._end + 1)
        except OSError as error:
            self.trouble = cause_of(error)

    def _store(self, batch: list[_Bytes]) -> None:
        try:
            for now, line, outgoing, data in () if self.trouble else batch:
                # Time 0 holds the levels at rest.
                self._start = now - 1 if self._start is None else self._start
                # What was written bears the time of writing, which what was read may just precede.
                self._end = max(self._end, now - self._start)
                for byte in data:
                    for wire, level in _LEVELS.get((outgoing, byte), {}).items():
                        self._writer.change(self._wires[line, wire], self._end, level)
            self._file.flush()
        except OSError as error:
            self.trouble = cause_of(error)


def _identifier(name: str) -> str:
    """Viewers give a meaning to most signs. Two names must not become one."""
    return re.sub(r"[^A-Za-z0-9_]", lambda sign: f"_{ord(sign[0]):x}_", name)
