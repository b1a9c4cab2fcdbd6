"""Turning the journal into texts and alarms. An alarm is raised once, and stays until it ends."""

from collections.abc import Callable, Iterable
from typing import Protocol, Unpack

from regelpost.post.events import Details, Event, Kind
from regelpost.post.supervision.state import SupervisionState


class Screen(Protocol):
    """Where texts go. The desk provides it."""

    def show(self, kind: Kind, details: Details) -> Event: ...

    def log(self, kind: Kind, details: Details) -> None: ...

    def mark_ended(self, alarm: Event) -> None: ...


class Alarms:
    """It is the `Journal` of every subsystem."""

    def __init__(
        self, state: SupervisionState, screen: Screen, ask_again: Callable[[str | None], None]
    ) -> None:
        self._open, self._screen, self._ask_again = state.alarms, screen, ask_again

    def say(self, kind: Kind, **details: Unpack[Details]) -> None:
        self._screen.show(kind, details)

    def note(self, kind: Kind, **details: Unpack[Details]) -> None:
        self._screen.log(kind, details)

    def begin(self, kind: Kind, about: str, **details: Unpack[Details]) -> None:
        if (kind, about) not in self._open:
            self._open[kind, about] = self._screen.show(kind, details)

    def end(
        self,
        kinds: Iterable[Kind],
        about: str,
        closing: Kind = Kind.ALARM_ENDED,
        **details: Unpack[Details],
    ) -> None:
        if self._open:
            self._close(kinds, about, closing, details)

    def conclude(
        self, kinds: Iterable[Kind], about: str, outcome: Kind, **details: Unpack[Details]
    ) -> None:
        if not self._close(kinds, about, outcome, details):
            self._screen.show(outcome, details)

    def doubt(self, section: str | None = None) -> None:
        self._ask_again(section)

    def drop(self, kinds: Iterable[Kind]) -> None:
        """End every alarm of these kinds without a word."""
        for key in [key for key in self._open if key[0] in kinds]:
            self._screen.mark_ended(self._open.pop(key))

    def _close(self, kinds: Iterable[Kind], about: str, closing: Kind, details: Details) -> bool:
        ended = False
        for kind in kinds:
            if alarm := self._open.pop((kind, about), None):
                self._screen.mark_ended(alarm)
                self._screen.show(closing, details | Details(ends=alarm.number))
                ended = True
        return ended
