"""The detectors and points that have been found defective."""

from collections.abc import Mapping, Set

from regelpost.area.elements import Element
from regelpost.area.model import Route
from regelpost.post.context import Context
from regelpost.post.events import Details, Kind
from regelpost.post.field.state import FieldState
from regelpost.post.field.symptoms import Defect, Symptom

_KINDS = {
    Symptom.UNEXPLAINED: Kind.UNEXPLAINED_OCCUPANCY,
    Symptom.STUCK: Kind.SECTION_STAYS_OCCUPIED,
    Symptom.FLICKERS: Kind.SECTION_FLICKERS,
}


class Defects:
    """A section has one defect at a time. Each is put in the journal as it comes and goes."""

    def __init__(self, context: Context, state: FieldState) -> None:
        self._agenda, self._journal, self._state = context.agenda, context.journal, state
        self.sections: Mapping[str, Defect] = state.defects
        self.points: Set[str] = state.undetected

    def symptom(self, section: str) -> Symptom | None:
        defect = self.sections.get(section)
        return defect.symptom if defect else None

    def is_falsely_occupied(self, section: str) -> bool:
        defect = self.sections.get(section)
        return defect is not None and defect.symptom is not Symptom.FLICKERS

    def affect(self, route: Route) -> bool:
        """Whether a false occupancy or an undetected point lies on the route."""
        return not self.points.isdisjoint(route.points) or (
            bool(self.sections) and any(map(self.is_falsely_occupied, route.sections))
        )

    def add(self, section: str, symptom: Symptom, train: str | None = None) -> None:
        """Record a defect, unless the section has one already."""
        if section not in self.sections:
            self._state.defects[section] = Defect(symptom, self._agenda.now)
            self._journal.begin(_KINDS[symptom], section, train=train, section=section)

    def cleared(self, section: str) -> None:
        """The section shows free again, and its defect is over."""
        if defect := self._state.defects.pop(section, None):
            kinds = [_KINDS[defect.symptom]]
            self._journal.end(kinds, section, Kind.SECTION_CLEARED, section=section)

    def explained(self, section: str) -> None:
        """What seemed a false occupancy has turned out to be a train."""
        if self.is_falsely_occupied(section):
            self._journal.end([_KINDS[self._state.defects.pop(section).symptom]], section)

    def point_undetected(self, point: str) -> None:
        self._state.undetected.add(point)
        self._journal.begin(Kind.POINT_NOT_DETECTED, point, element=Element.POINT, name=point)

    def point_detected(self, point: str, position: Details) -> None:
        self._state.undetected.remove(point)
        self._journal.end([Kind.POINT_NOT_DETECTED], point, Kind.ELEMENT_SET, **position)
