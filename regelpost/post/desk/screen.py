"""Making events: each gets its time and its line number, goes in its zone, and is put out."""

from collections.abc import Callable

from regelpost.post.agenda import Agenda
from regelpost.post.desk.zones import Zones
from regelpost.post.events import Details, Event, Kind
from regelpost.post.messages import Output


class Screen:
    def __init__(self, agenda: Agenda, zones: Zones, put_out: Callable[[Output], None]) -> None:
        self._agenda, self.zones, self.put_out = agenda, zones, put_out
        self.mark_ended = zones.mark_ended

    def show(self, kind: Kind, details: Details, number: int | None = None) -> Event:
        """Put a text in its zone, under this line number if that is free."""
        number = self.zones.number_for(kind.zone, number)
        event = Event(self._agenda.now, kind, number, **details)
        self.zones.add(number, event)
        self.put_out(event)
        return event

    def list_under(self, alarm: Event, kind: Kind, details: Details) -> None:
        """Put out a consequence of an alarm. One that is listed there already is not repeated."""
        event = Event(self._agenda.now, kind, **details | Details(cause=alarm.number))
        text = self.zones.get(alarm.number or 0)
        if text is None or text.event != alarm:
            (self.log if kind.zone is alarm.zone else self.show)(kind, details)
        elif all(each.details() != event.details() for each in text.consequences):
            self.zones.list_under(event)
            self.put_out(event)
        elif kind.zone is alarm.zone:
            self.log(kind, details)

    def log(self, kind: Kind, details: Details) -> None:
        """Put out a text for the logbook only."""
        self.put_out(Event(self._agenda.now, kind, **details))
