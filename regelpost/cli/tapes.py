"""Finding and opening the tape that the command line names."""

from pathlib import Path

from regelpost.area.loading import area_folder, find_timetable, load_area
from regelpost.area.problems import InputError, Problem
from regelpost.area.timetable import read_timetable
from regelpost.cli.usage import DEMO_AREA, tell
from regelpost.tape.replay import Detail, Replay

DEMO_TAPE = "demo"


def open_replay(tape: str, area: str | None, timetable: str | None, detail: Detail) -> Replay:
    """Raises `InputError`."""
    path, choice = Path(tape), timetable
    if tape == DEMO_TAPE and not path.is_file():
        path = area_folder(DEMO_AREA) / f"{DEMO_TAPE}.tape"
        if area is None:
            area, choice = DEMO_AREA, timetable or "timetable"
    elif path.is_dir():
        fix = f"give one of its tapes, such as {path / 'current'}"
        raise InputError(Problem(tape, "", "is a folder", fix))
    if area is None:
        replay = Replay(path, detail=detail)
    else:
        loaded, file = load_area(area), choice and find_timetable(area, choice)
        workings = read_timetable(file, loaded) if file else ()
        replay = Replay(path, loaded, workings, detail=detail)
    if timetable and not replay.tap:
        tell("The tape holds its own timetable, so --timetable is not used.")
    return replay
