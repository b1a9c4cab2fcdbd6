"""Finding what the dispatcher means by a name, in either letter case."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Unpack

from regelpost.area.elements import Element
from regelpost.area.model import Area
from regelpost.post.events import Details, Reason


class Refusal(Exception):
    """A command cannot be carried out as typed."""

    def __init__(self, **details: Unpack[Details]) -> None:
        super().__init__(details)
        self.details = details


class Index:
    def __init__(self, names: Iterable[str]) -> None:
        self._names = {name.casefold(): name for name in names}

    def get(self, typed: str) -> str | None:
        return self._names.get(typed.casefold())

    def find(self, typed: str, reason: Reason, kind: Element | None = None) -> str:
        if name := self.get(typed):
            return name
        near = get_close_matches(typed.casefold(), self._names, n=1)
        suggestion = self._names[near[0]] if near else None
        raise Refusal(reason=reason, subject_kind=kind, subject=typed, suggestion=suggestion)


class Names:
    def __init__(self, area: Area) -> None:
        track = area.track
        self.ways = Index([*area.itineraries, *area.routes])
        self.itineraries = Index(area.itineraries)
        self.types = Index(area.train_types)
        self.blockable = Index([*track.sections, *track.points, *track.signals])
        self.elements = {
            Element.SECTION: Index(track.sections),
            Element.POINT: Index(track.points),
            Element.SIGNAL: Index(track.signals),
            Element.LOCK: Index(track.locks),
            Element.DIRECTION: Index(track.directions),
            Element.STOP_PASS: Index(track.stop_passes),
        }

    def element(self, kind: Element, typed: str) -> str:
        return self.elements[kind].find(typed, Reason.NO_ELEMENT, kind)


def choice(typed: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if chosen := Index(choices).get(typed):
        return chosen
    raise Refusal(reason=Reason.NO_CHOICE, subject=typed, other=", ".join(choices))
