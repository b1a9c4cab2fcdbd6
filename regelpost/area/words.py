"""What each step of each Quicktrol telegram stands for."""

from dataclasses import dataclass

from regelpost.area.elements import Statement


@dataclass(frozen=True, slots=True)
class Word:
    """A command or signalling word. `steps` is padded with `None` to the telegram's length."""

    line: str
    outstation: str
    address: str
    steps: tuple[Statement | None, ...]
    coupled: bool = False
