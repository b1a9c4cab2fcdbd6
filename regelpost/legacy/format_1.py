"""Playing a tape of format 1, with the post and regulator that recorded it. It is a `Format`."""

import pickle
from collections import defaultdict, deque
from dataclasses import replace

from pydantic import TypeAdapter

from regelpost.area.model import Area
from regelpost.legacy.core.desk import Desk
from regelpost.legacy.core.plans import Planned
from regelpost.legacy.core.state import State
from regelpost.legacy.migration import migrate
from regelpost.legacy.post.processor import Post
from regelpost.legacy.post.survey import RESERVATIONS
from regelpost.legacy.regulation.regulator import Regulator
from regelpost.legacy.snapshot import decode
from regelpost.links.posts import Memory
from regelpost.links.quicktrol.messages import Commanded, Interrogated, Transmit
from regelpost.post.events import Event, Zone
from regelpost.post.messages import Input, Output
from regelpost.post.view import View
from regelpost.tape import records
from regelpost.tape.calendar import Calendar
from regelpost.tape.player import Player
from regelpost.tape.reading import RecordedStep
from regelpost.tape.records import Mark, Readers, Snapshot
from regelpost.tape.scenes import Description, Scene, alarm_key
from regelpost.tape.schema.codec import from_json
from regelpost.tape.snapshot import CODEC

_PLAN = TypeAdapter(Planned)


def _plan(text: str) -> Planned:
    try:
        return _PLAN.validate_python(from_json(text, "the record of a plan"))
    except ValueError:
        raise ValueError("the record of a plan is damaged") from None


READERS: Readers = {**records.READERS, "P": _plan, "M": lambda _: Mark()}


def _as_it_was(area: Area) -> Area:
    """A route from a signal to itself still took in its own berth, so it could never be set."""
    routes = {
        name: replace(route, ways=(*route.ways, *area.track.plain_run(route.ways[-1])))
        for name, route in area.routes.items()
        if route.entry == route.exit
    }
    return replace(area, routes={**area.routes, **routes}) if routes else area


class Format1Player(Player):
    """The commands on the tape are the only conclusions that it has, so they are the check."""

    def __init__(
        self, area: Area, text: str, calendar: Calendar, time: int, *, scenes: bool, rerun: bool
    ) -> None:
        super().__init__(area := _as_it_was(area), calendar, time)
        self._regulator = Regulator(area)
        self._sent: dict[str, deque[str]]
        self._begin(decode(text))

    @property
    def zones(self) -> Desk:
        return self.state.desk

    @property
    def raw(self) -> bool:
        return self.state.raw

    def view(self) -> View:
        return self._post.view()

    def clock_ahead(self, time: int) -> int:
        return self.state.clock_ahead(time)

    def scene(self) -> Scene:
        state, trains = self.state, self.state.trains.items()
        return Scene(
            {s: Description(t.number, t.type, t.itinerary, t.working, t.ended) for s, t in trains},
            {s: tuple((step.way, step.entered) for step in t.body) for s, t in trains},
            dict.fromkeys(state.occupied, True),
            {s: RESERVATIONS[state.holds[route].phase] for s, route in state.held.items()},
            {working.number: working for working in self._post.parts.roster.waiting()},
            dict.fromkeys(map(alarm_key, state.alarms.values()), True),
            dict.fromkeys(map(str, state.desk.zones[Zone.BUFFER]), True),
        )

    def keep(self) -> bytes:
        return pickle.dumps((self.state, self._sent, self._agrees))

    def return_to(self, kept: bytes) -> None:
        state, sent, agrees = pickle.loads(kept)
        self._begin(state)
        self._sent, self._agrees = sent, agrees

    def _begin(self, state: State) -> None:
        self.state, self._post = state, Post(self.area, state, self._regulator)
        self._sent = defaultdict(deque)
        self._agrees = True

    def _play(self, step: RecordedStep, time: int) -> list[Event]:
        record = step.record
        outputs: list[Output] = []
        if isinstance(record, Snapshot) and record.begins:
            self._begin(decode(record.text))
        elif isinstance(record, Mark):
            outputs = self._post.advance(time)
        elif isinstance(record, Commanded):
            self._compare(record, step.number, time)
        elif isinstance(record, Input) and not isinstance(record, Interrogated):
            outputs = self._post.handle(time, record)
        for output in outputs:
            if isinstance(output, Transmit):
                self._sent[output.line] += output.commands
        return [output for output in outputs if isinstance(output, Event)]

    def _compare(self, recorded: Commanded, number: int, time: int) -> None:
        sent, line = self._sent[recorded.line], self.state.lines[recorded.line]
        # A command that was on the line when the snapshot was taken has not been sent again.
        if sent.popleft() == recorded.steps if sent else time <= line.free_at:
            return
        if self._agrees:
            self._agrees = False
            self.warnings[number] = (
                f"at {self.calendar.stamp(time)} the replay parts from the recorded run, "
                "because records are missing; what follows may not be what happened"
            )


player = Format1Player


def memory_after(played: Format1Player) -> Memory:
    return CODEC.load(migrate(played.state, played.area))


def memory_in(snapshot: str) -> Memory:
    return CODEC.load(migrate(decode(snapshot), None))
