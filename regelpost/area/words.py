"""What each step of each telegram stands for."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Element(StrEnum):
    SECTION = "section"
    POINT = "point"
    SIGNAL = "signal"
    LOCK = "lock"
    DIRECTION = "direction"
    STOP_PASS = "stop-pass"
    CROSSING = "crossing"


class Claim(StrEnum):
    OCCUPIED = "occupied"
    NORMAL = "normal"
    REVERSE = "reverse"
    LOCKED = "locked"
    PROCEED = "proceed"
    ON_SIGHT = "on-sight"
    RELEASED = "released"
    STOP = "stop"
    WARNING = "warning"


COMMANDED: dict[Element, tuple[Claim, ...]] = {
    Element.POINT: (Claim.REVERSE,),
    Element.SIGNAL: (Claim.PROCEED, Claim.ON_SIGHT),
    Element.LOCK: (Claim.RELEASED,),
    Element.DIRECTION: (Claim.REVERSE,),
    Element.STOP_PASS: (Claim.STOP,),
}

# A signal cleared on sight reports `proceed` too. `locked` means held by a route.
REPORTED: dict[Element, tuple[Claim, ...]] = {
    Element.SECTION: (Claim.OCCUPIED,),
    Element.POINT: (Claim.NORMAL, Claim.REVERSE, Claim.LOCKED),
    Element.SIGNAL: (Claim.PROCEED,),
    Element.LOCK: (Claim.RELEASED, Claim.LOCKED),
    Element.DIRECTION: (Claim.REVERSE,),
    Element.STOP_PASS: (Claim.STOP,),
    Element.CROSSING: (Claim.WARNING,),
}


class Statement(NamedTuple):
    """Something that a step says is true or not, such as `point 17 reverse`."""

    element: Element
    name: str
    claim: Claim

    def __str__(self) -> str:
        return f"{self.element} {self.name} {self.claim}"


@dataclass(frozen=True, slots=True)
class Word:
    """A command or signalling word. `steps` is padded with `None` to the telegram's length."""

    line: str
    outstation: str
    address: str
    steps: tuple[Statement | None, ...]
    coupled: bool = False
