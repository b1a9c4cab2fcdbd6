"""Turning the journal into texts and alarms. An alarm is raised once, and stays until it ends."""

from collections.abc import Iterable
from typing import Protocol, Unpack

from regelpost.area.model import Area
from regelpost.post.agenda import Agenda
from regelpost.post.events import Details, Event, Kind, Zone
from regelpost.post.field.indications import Indications
from regelpost.post.link import Link
from regelpost.post.supervision.state import SupervisionState
from regelpost.post.supervision.suspicions import Suspicions
from regelpost.post.timetable.offers import Telephone

_CAUSES = (
    Kind.UNEXPLAINED_OCCUPANCY,
    Kind.SECTION_STAYS_OCCUPIED,
    Kind.POINT_NOT_DETECTED,
    Kind.ROUTE_NOT_SET,
)


class Screen(Protocol):
    """Where texts go. The desk provides it."""

    def show(self, kind: Kind, details: Details) -> Event: ...

    def log(self, kind: Kind, details: Details) -> None: ...

    def list_under(self, alarm: Event, kind: Kind, details: Details) -> None: ...

    def mark_ended(self, alarm: Event) -> None: ...


class Alarms:
    """It is the `Journal` of every subsystem."""

    def __init__(self, area: Area, agenda: Agenda, state: SupervisionState, screen: Screen) -> None:
        self._area, self._agenda, self._state = area, agenda, state
        self._open, self._screen = state.alarms, screen

    def connect(self, link: Link, field: Indications, telephone: Telephone) -> None:
        """The link needs a journal first, so it is given afterwards."""
        self._link, self._enquire = link, telephone.enquire
        self.suspicions = Suspicions(
            self._area, self._agenda, self._state, link, field, telephone, self._settle
        )

    def say(self, kind: Kind, **details: Unpack[Details]) -> None:
        self._screen.show(kind, details)

    def note(self, kind: Kind, **details: Unpack[Details]) -> None:
        self._screen.log(kind, details)

    def begin(self, kind: Kind, about: str, **details: Unpack[Details]) -> None:
        if (kind, about) not in self._open:
            self._open[kind, about] = self._screen.show(kind, details)

    def suspect(self, kind: Kind, about: str, **details: Unpack[Details]) -> None:
        if (kind, about) in self._open or (kind, about) in self.suspicions.held:
            return
        if doubted := self.suspicions.hold(about, Event(self._agenda.now, kind, **details)):
            self.say(Kind.CHECKING, element=doubted[0], name=doubted[1])
        else:
            self._raise(kind, about, details)

    def bear_out(self, kinds: Iterable[Kind], about: str) -> None:
        for kind in kinds:
            self.suspicions.bear_out(kind, about)

    def follow(self, blamed: str, kind: Kind, **details: Unpack[Details]) -> None:
        if alarm := next(filter(None, (self._open.get((k, blamed)) for k in _CAUSES)), None):
            self._screen.list_under(alarm, kind, details)
        else:
            (self.note if kind.zone is Zone.ALARMS else self.say)(kind, **details)

    def enquire(self, section: str | None = None, train: str | None = None) -> None:
        self._enquire(section, train)

    def end(
        self,
        kinds: Iterable[Kind],
        about: str,
        closing: Kind = Kind.ALARM_ENDED,
        **details: Unpack[Details],
    ) -> None:
        if self._open or self._state.suspicions:
            self._close(kinds, about, closing, details)

    def conclude(
        self, kinds: Iterable[Kind], about: str, outcome: Kind, **details: Unpack[Details]
    ) -> None:
        if not self._close(kinds, about, outcome, details):
            self._screen.show(outcome, details)

    def doubt(self, section: str | None = None) -> None:
        self._link.ask_again(section)

    def drop(self, kinds: Iterable[Kind]) -> None:
        """End every alarm of these kinds without a word."""
        for key in [key for key in self._open if key[0] in kinds]:
            self._screen.mark_ended(self._open.pop(key))

    def _settle(self, about: str, suspicion: Event, real: bool) -> None:
        if real:
            self._raise(suspicion.kind, about, suspicion.details())
        elif suspicion.kind.lasts:
            element, name = self.suspicions.element_of(suspicion)
            self.say(Kind.CHECKED, element=element, name=name)

    def _raise(self, kind: Kind, about: str, details: Details) -> None:
        if kind.lasts:
            self.begin(kind, about, **details)
        else:
            self.say(kind, **details)

    def _close(self, kinds: Iterable[Kind], about: str, closing: Kind, details: Details) -> bool:
        ended = False
        for kind in kinds:
            self.suspicions.end(kind, about)
            if alarm := self._open.pop((kind, about), None):
                self._screen.mark_ended(alarm)
                self._screen.show(closing, details | Details(ends=alarm.number))
                ended = True
        return ended
