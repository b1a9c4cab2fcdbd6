"""What a report is made of, gathered from the events and the scenes of a tape."""

from collections import Counter, defaultdict
from collections.abc import Set
from dataclasses import dataclass, field
from datetime import datetime

from regelpost.area.model import Area, TrainType, Working
from regelpost.area.times import MINUTE
from regelpost.area.track import Way
from regelpost.links.quicktrol.messages import Commanded, Garbled, Interrogated, Signalling
from regelpost.post.events import Event, Kind, Zone
from regelpost.post.tracking.progress import unknown_type
from regelpost.tape.calendar import Calendar
from regelpost.tape.replay import Moment, Replay
from regelpost.tape.scenes import Body, Description, Scene, alarm_key

_TELEGRAMS = (Signalling, Garbled, Commanded, Interrogated)


@dataclass(slots=True)
class Run:
    """One train under one working. One that never came has no passages."""

    number: str
    working: Working | None
    type: str | None
    passages: list[tuple[Way, int]] = field(default_factory=list)
    """Each way that its head took, and from when."""
    end: int | None = None
    """`None` if it was still under way when the tape ended."""
    left: bool = False
    excuses: dict[str, Event] = field(default_factory=dict)
    """What the post said of its wait at each signal."""


@dataclass(slots=True)
class Spell:
    """A time for which a section was occupied or reserved."""

    begin: int
    end: int
    run: Run | None = None


@dataclass(slots=True)
class Alarm:
    event: Event
    ended: int | None = None


@dataclass(slots=True)
class History:
    area: Area
    begin: int
    end: int
    calendars: list[tuple[int, Calendar]]
    """Each with the time from which it holds."""
    unknown_type: TrainType
    """What the post assumes of a train whose type it does not know."""
    runs: list[Run] = field(default_factory=list)
    occupied: dict[str, list[Spell]] = field(default_factory=lambda: defaultdict(list))
    reserved: dict[str, list[Spell]] = field(default_factory=lambda: defaultdict(list))
    alarms: list[Alarm] = field(default_factory=list)
    telegrams: Counter[tuple[str, type, int]] = field(default_factory=Counter)
    """By line, kind of record and minute."""

    def moment(self, time: int) -> datetime:
        calendars = (calendar for since, calendar in reversed(self.calendars) if since <= time)
        return next(calendars, self.calendars[0][1]).moment(time)


def history_of(replay: Replay) -> History:
    """Raises `InputError` for a damaged tape."""
    area, begin = replay.area, replay.time
    history = History(area, begin, begin, [(begin, replay.calendar)], unknown_type(area))
    observer = _Observer(history)
    for moment in replay:
        if replay.calendar is not history.calendars[-1][1]:
            history.calendars.append((moment.time, replay.calendar))
        observer.observe(moment, replay.player.scene())
    observer.finish()
    overdue = [w for w in replay.player.scene().waiting.values() if w.time < history.end]
    overdue.sort(key=lambda working: (working.time, working.number))
    history.runs += [Run(working.number, working, working.type) for working in overdue]
    return history


class _Observer:
    def __init__(self, history: History) -> None:
        self._history = history
        self._running: dict[str, Run] = {}
        self._occupied: dict[str, Spell] = {}
        self._reserved: dict[str, Spell] = {}
        self._open: list[Alarm] = []

    def observe(self, moment: Moment, scene: Scene) -> None:
        history, now = self._history, moment.time
        history.end = now
        if isinstance(moment.record, _TELEGRAMS):
            history.telegrams[moment.record.line, type(moment.record), now // MINUTE] += 1
        for event in moment.events:
            self._note(event)
        self._follow_trains(scene, now)
        if scene.occupied.keys() != self._occupied.keys():
            self._follow_spells(self._occupied, scene.occupied.keys(), history.occupied, now)
            for section, spell in self._occupied.items():
                spell.run = spell.run or self._first_in(scene, section)
        if scene.reserved.keys() != self._reserved.keys():
            self._follow_spells(self._reserved, scene.reserved.keys(), history.reserved, now)
        if moment.events:
            for alarm in self._open:
                alarm.ended = None if alarm_key(alarm.event) in scene.alarms else now
            self._open = [alarm for alarm in self._open if alarm.ended is None]

    def finish(self) -> None:
        for spell in (*self._occupied.values(), *self._reserved.values()):
            spell.end = self._history.end

    def _note(self, event: Event) -> None:
        history = self._history
        if event.zone is Zone.ALARMS and event.number is not None:
            history.alarms.append(Alarm(event))
            self._open += history.alarms[-1:] * event.kind.lasts
        elif event.kind in (Kind.TRAIN_WAITS, Kind.TRAIN_LEFT, Kind.ARRIVAL_WITHDRAWN):
            for run in (run for run in self._running.values() if run.number == event.train):
                if event.route:
                    run.excuses[history.area.routes[event.route].entry] = event
                elif event.kind is Kind.TRAIN_LEFT:
                    run.end, run.left = event.time, True
                else:
                    history.runs = [other for other in history.runs if other is not run]

    def _first_in(self, scene: Scene, section: str) -> Run | None:
        bodies = ((serial, scene.bodies.get(serial, ())) for serial in scene.trains)
        came = [(time, s) for s, body in bodies for way, time in body if way.section == section]
        return self._running[min(came)[1]] if came else None

    def _follow_trains(self, scene: Scene, now: int) -> None:
        for serial in self._running.keys() - scene.trains.keys():
            run = self._running.pop(serial)
            run.end = now if run.end is None else run.end
        for serial, train in scene.trains.items():
            body = scene.bodies.get(serial, ())
            run = self._run_of(serial, train, body, now)
            run.number, run.working, run.type = train.number, train.working, train.type
            if body and (not run.passages or run.passages[-1][0] != body[-1][0]):
                _follow_head(run, body, now)
                run.end = None
            if train.ended and run.end is None:
                run.end = now

    def _run_of(self, serial: str, train: Description, body: Body, now: int) -> Run:
        run = self._running.get(serial)
        if run and not (run.working and run.working.becomes == train.number):
            return run
        successor = self._running[serial] = Run(train.number, train.working, train.type)
        self._history.runs.append(successor)
        if run:
            run.end = now
            successor.passages = [(way, now) for way, _ in body[-1:]]
        return successor

    @staticmethod
    def _follow_spells(
        lasting: dict[str, Spell], present: Set[str], spells: dict[str, list[Spell]], now: int
    ) -> None:
        for section in lasting.keys() - present:
            lasting.pop(section).end = now
        for section in present - lasting.keys():
            lasting[section] = Spell(now, now)
            spells[section].append(lasting[section])


def _follow_head(run: Run, body: Body, now: int) -> None:
    head, passages = body[-1], run.passages
    fresh = [(way, entered) for way, entered in body if not passages or entered > passages[-1][1]]
    if fresh:
        # The post may learn that a train has turned round only when it moves off.
        behind = [way for way, _ in body[: -len(fresh)][-1:]]
        passages += [(way, fresh[0][1]) for way in behind if way != passages[-1][0]]
        passages += fresh
    elif head in passages:
        # The post has put it back.
        del passages[passages.index(head) + 1 :]
    else:
        passages.append((head[0], now))
