"""The line `sim`, as the post's service finds it through its entry point."""

from collections.abc import Sequence

from regelpost.area.model import Area, Working
from yardsim.yard import Yard


def open_field(area: Area, timetable: Sequence[Working], start: int, scenario: str | None) -> Yard:
    return Yard(area, timetable, start)
