"""Watching that points and locks come free once no route holds them."""

from collections.abc import Callable

from regelpost.area.elements import Claim, Element, Statement
from regelpost.post.agenda import Timer
from regelpost.post.context import Context
from regelpost.post.events import Kind
from regelpost.post.field.indications import Indications
from regelpost.post.routes.commands import command_of, sections_of
from regelpost.post.routes.reservations import Reservations
from regelpost.post.supervision.state import SupervisionState
from regelpost.post.tracking.trains import Trains

_RECHECK = 10_000


class Releases:
    def __init__(
        self,
        context: Context,
        state: SupervisionState,
        field: Indications,
        reservations: Reservations,
        trains: Trains,
    ) -> None:
        self._track, self._release = context.area.track, context.area.limits.release
        self._journal, self._unreleased = context.journal, state.unreleased
        self._field, self._reservations, self._trains = field, reservations, trains
        self._limit = Timer(context.agenda, "release", self._check, awaits_reports=True)
        self.on_locked: Callable[[str], None] = lambda _: None
        """Is told a section in which something stays locked that no route holds."""
        # For each section, point and lock, the statements that its release should make false.
        self._locked: dict[tuple[Element, str], list[tuple[Statement, str]]] = {}
        for element, names in (
            (Element.POINT, self._track.points),
            (Element.LOCK, self._track.locks),
        ):
            for name in names:
                locked = Statement(element, name, Claim.LOCKED)
                within = [(Element.SECTION, s) for s in sections_of(self._track, element, name)]
                for key in (*within, (element, name)):
                    self._locked.setdefault(key, []).append((locked, str(locked)))

    def expect(self, element: Element, name: str) -> None:
        """Start the time limit for a point or lock, or for those in a section."""
        for locked, subject in self._locked.get((element, name), ()):
            if self._field.shows(*locked):
                self._limit.start(subject, self._release)

    def locking_changed(self, locked: Statement) -> None:
        element, name, _ = locked
        if self._field.shows(*locked):
            if not self._reservations.holder(command_of(element, name)):
                self.expect(element, name)
            return
        self._limit.cancel(str(locked))
        if (element, name) in self._unreleased:
            self._unreleased.remove((element, name))
            about, late = f"{element} {name}", Kind.RELEASED_LATE
            self._journal.end([Kind.NOT_RELEASED], about, late, element=element, name=name)

    def _check(self, subject: str) -> None:
        element, name, _ = locked = Statement.parse(subject)
        sections = sections_of(self._track, element, name)
        in_use = any(s in self._field.occupied or s in self._trains.occupants for s in sections)
        if in_use or self._reservations.holder(command_of(element, name)):
            return
        if self._field.doubt(element, name):
            self._limit.start(subject, _RECHECK)
        elif self._field.shows(*locked):
            self._unreleased.add((element, name))
            self._journal.suspect(
                Kind.NOT_RELEASED, f"{element} {name}", element=element, name=name
            )
            self._journal.doubt(sections[0])
            self.on_locked(sections[0])
