"""Writing a file whole or not at all."""

import os
from contextlib import suppress
from pathlib import Path

from regelpost.area.problems import InputError, Problem, cause_of


def save(path: Path, text: str) -> None:
    """Raises `InputError`. A pipe or a device is written to, and not replaced."""
    in_place = path.exists() and not path.is_file()
    target = path if in_place else path.resolve()
    draft = target if in_place else target.with_name(f".{target.name}.new")
    try:
        with draft.open("w", encoding="utf-8", errors="replace") as file:
            file.write(text)
            if not in_place:
                file.flush()
                os.fsync(file.fileno())
                draft.replace(target)
    except OSError as error:
        if not in_place:
            with suppress(OSError):
                draft.unlink()
        cause = f"cannot be written: {cause_of(error)}"
        raise InputError(Problem(str(path), "", cause, "name another with -o")) from error
