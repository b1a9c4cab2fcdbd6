"""Writing files into a user's folder without losing any that are there."""

import os
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from regelpost.area.problems import Problem, UnreadableError, cause_of


def present(folder: Path, names: Iterable[str]) -> list[str]:
    return [name for name in names if os.path.lexists(folder / name)]


def save(folder: Path, files: Mapping[str, str]) -> dict[str, str]:
    """A file that is replaced is kept under another name. Returns those names.

    All the new files are written before any takes its place, so a full disk changes nothing.
    """
    drafts: dict[str, Path] = {}
    kept: dict[str, str] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            drafts[name] = _unused(folder, f".{name}.new")
            drafts[name].write_text(text, encoding="utf-8")
        for name, draft in drafts.items():
            if os.path.lexists(folder / name):
                kept[name] = (folder / name).rename(_unused(folder, f"{name}.old")).name
            draft.rename(folder / name)
    except OSError as error:
        for draft in filter(os.path.lexists, drafts.values()):
            draft.unlink()
        reason = "it is a file" if isinstance(error, FileExistsError) else cause_of(error)
        raise UnreadableError(
            Problem(str(folder), "", f"cannot be written to: {reason}")
        ) from error
    return kept


def _unused(folder: Path, name: str) -> Path:
    paths = (folder / (f"{name}{number}" if number > 1 else name) for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))
