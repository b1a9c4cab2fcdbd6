"""The kinds of element in the field, and what can be commanded or reported of each."""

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
    """Something about one element that is true or not, such as `point 17 reverse`."""

    element: Element
    name: str
    claim: Claim

    @classmethod
    def parse(cls, text: str) -> "Statement":
        """Read a statement as `str` writes it. Raises `ValueError`."""
        element, name, claim = text.split()
        return cls(Element(element), name, Claim(claim))

    def __str__(self) -> str:
        return f"{self.element} {self.name} {self.claim}"
