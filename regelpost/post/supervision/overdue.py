"""Watching that the next train at each entry comes."""

from regelpost.area.elements import Element
from regelpost.post.agenda import Timer
from regelpost.post.context import Context
from regelpost.post.field.indications import Indications
from regelpost.post.routes.reservations import Reservations
from regelpost.post.timetable.workings import OVERDUE_AFTER, Workings

# A train that waited outside for the one before it needs time to draw up.
_DRAWING_UP = 120_000
_RECHECK = 60_000


class Overdue:
    def __init__(
        self, context: Context, field: Indications, workings: Workings, reservations: Reservations
    ) -> None:
        self._agenda, self._journal = context.agenda, context.journal
        self._field, self._workings, self._reserved = field, workings, reservations.by_section
        self._limit = Timer(context.agenda, "overdue", self._check, awaits_reports=True)

    def await_next(self, section: str) -> None:
        if queue := self._workings.expected[section]:
            wait = queue[0].time + OVERDUE_AFTER - self._agenda.now
            self._limit.start(section, max(wait, _DRAWING_UP))
        else:
            self._limit.cancel(section)

    def _check(self, section: str) -> None:
        shut_out = section in self._field.occupied or section in self._reserved
        if shut_out or self._field.doubt(Element.SECTION, section):
            self._limit.start(section, _RECHECK)
        else:
            self._workings.mark_overdue(self._workings.expected[section][0])
            self._journal.doubt(section)
