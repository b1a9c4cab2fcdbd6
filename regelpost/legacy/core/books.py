"""What every part of the post shares: the area, the state, and the means to speak."""

from collections.abc import Iterable
from typing import Unpack

from regelpost.area.elements import Element
from regelpost.area.model import Area
from regelpost.legacy.core.indications import Indications
from regelpost.legacy.core.state import State
from regelpost.legacy.core.timers import Check, Timer
from regelpost.post.events import Details, Event, Kind
from regelpost.post.messages import Output


class Books:
    def __init__(self, area: Area, state: State) -> None:
        self.area = area
        self.track = area.track
        self.limits = area.limits
        self.state = state
        self.field = Indications(area, state)
        self.outputs: list[Output] = []

    def say(self, kind: Kind, number: int | None = None, **details: Unpack[Details]) -> Event:
        number = self.state.desk.number_for(kind.zone, number)
        event = Event(self.state.now, kind, number, **details)
        self.state.desk.add(number, event)
        self.outputs.append(event)
        return event

    def note(self, kind: Kind, **details: Unpack[Details]) -> None:
        """For the logbook only: one cause gets one alarm on the desk."""
        self.outputs.append(Event(self.state.now, kind, **details))

    def alarm(self, kind: Kind, about: str, **details: Unpack[Details]) -> bool:
        """Raise a lasting alarm, unless it is open already."""
        if (kind, about) in self.state.alarms:
            return False
        self.state.alarms[kind, about] = self.say(kind, **details)
        return True

    def is_open(self, kinds: Iterable[Kind], about: str) -> bool:
        return any((kind, about) in self.state.alarms for kind in kinds)

    def end(
        self,
        kinds: Iterable[Kind],
        about: str,
        closing: Kind = Kind.ALARM_ENDED,
        **details: Unpack[Details],
    ) -> bool:
        """Mark these alarms as ended, and say so. False if none was open."""
        ended = False
        for kind in kinds:
            if alarm := self.state.alarms.pop((kind, about), None):
                self.state.desk.mark_ended(alarm)
                details["ends"] = alarm.number
                self.say(closing, **details)
                ended = True
        return ended

    def set_timer(
        self, check: Check, name: str, after: int, element: Element | None = None
    ) -> None:
        self.state.timers.set(Timer(check, name, element), self.state.now + max(after, 0))

    def cancel_timer(self, check: Check, name: str, element: Element | None = None) -> None:
        self.state.timers.cancel(Timer(check, name, element))
