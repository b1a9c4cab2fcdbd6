"""The faults found so far in a definition, each with its place."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from regelpost.area.definition.locating import Keys, Lines
from regelpost.area.problems import InputError, Problem, UnreadableError, quoted, suggestion

# Each near match compares against every name, so a wholly wrong file must not get them all.
_MOST_SUGGESTIONS = 100


@dataclass(frozen=True, slots=True)
class _Fault:
    file: str
    keys: Keys
    cause: str
    fix: str


@dataclass
class Findings:
    source: Mapping[str, str]
    folder: Path
    doubted: set[str] = field(default_factory=set)
    """Texts in faulty entries, and faulty joints. What follows from those is not reported."""
    _faults: list[_Fault] = field(default_factory=list)
    _unreadable: list[Problem] = field(default_factory=list)

    def at(self, file: str, *keys: str | int) -> Place:
        return Place(self, file, keys)

    def add(self, file: str, keys: Keys, cause: str, fix: str) -> None:
        self._faults.append(_Fault(file, keys, cause, fix))

    def unreadable(self, file: str, place: str, cause: str, fix: str) -> None:
        self._unreadable.append(Problem(str(self.folder / file), place, cause, fix))

    def __len__(self) -> int:
        return len(self._faults) + len(self._unreadable)

    def error(self) -> InputError:
        """Every fault, in the order of the files and their lines."""
        lines = {file: Lines(self.source[file]) for file in {f.file for f in self._faults}}
        located = [(lines[f.file].of(f.keys), f) for f in dict.fromkeys(self._faults)]
        files = list(self.source)
        located.sort(key=lambda pair: (files.index(pair[1].file), pair[0] or 0))
        problems = [
            Problem(str(self.folder / f.file), _place(line, f.keys), f.cause, f.fix)
            for line, f in located
        ]
        kind = UnreadableError if self._unreadable else InputError
        return kind(self._unreadable + problems)


@dataclass(frozen=True, slots=True)
class Place:
    """A value in a definition file. `place / "key"` is a value inside it."""

    findings: Findings
    file: str
    keys: Keys

    def __truediv__(self, key: str | int) -> Place:
        return Place(self.findings, self.file, (*self.keys, key))

    def fault(self, cause: str, fix: str) -> None:
        self.findings.add(self.file, self.keys, cause, fix)

    def suggest(self, name: str, known: Iterable[str]) -> str:
        return suggestion(name, known) if len(self.findings) < _MOST_SUGGESTIONS else ""

    def knows(self, kind: str, name: str, known: Collection[str]) -> bool:
        """Whether the name that stands here is known. If not, that is a fault."""
        if name not in known:
            fix = self.suggest(name, known) or "define it, or correct the name"
            self.fault(f"there is no {kind} {quoted(name)}", fix)
        return name in known

    def distinct(self, names: Iterable[str]) -> None:
        """Names are typed in either case, so case alone must not tell two of a table apart."""
        first: dict[str, str] = {}
        for name in names:
            if (other := first.setdefault(name.casefold(), name)) != name:
                (self / name).fault(f"differs from {other} only in case", "rename one of the two")


def _place(line: int | None, keys: Keys) -> str:
    """Such as `line 12, command_words[2].address`. Lists count from 1, as people do."""
    path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key[:64]}" for key in keys)
    return ", ".join(filter(None, (f"line {line}" if line else "", path.removeprefix("."))))
