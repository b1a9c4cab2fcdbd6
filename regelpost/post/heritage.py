"""The state with which a restarted post begins, made from the one that its forerunner left."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from regelpost.area.model import Area, Working
from regelpost.area.track import Way
from regelpost.post.events import ADVICE, Kind, Reason, Zone
from regelpost.post.messages import Loss
from regelpost.post.parts import Parts
from regelpost.post.state import Inherited, Line, Regulation, State, Step, Train
from regelpost.post.timers import Check, Timer

# The new post finds out about these for itself.
_OF_THE_PROCESS = (Kind.LINK_DOWN, Kind.PLANNER_FAILED, Kind.DISK_FAILED, *ADVICE)


def same_railway(one: Area, other: Area) -> bool:
    """Whether they differ at most in what no state refers to, such as the drawing."""
    return replace(one, title="", limits=other.limits, drawing=None, source={}) == replace(
        other, title="", drawing=None, source={}
    )


def cut_off(state: State, now: int) -> None:
    """Bring a state to the moment of the restart, at which no line is up."""
    state.now = now
    state.stale |= state.heard.keys()
    for name in state.lines:
        state.lines[name] = Line()
        state.timers.cancel(Timer(Check.ANSWERS, name))
        state.timers.cancel(Timer(Check.INTERROGATE, name))
    for key in [key for key in state.alarms if key[0] in _OF_THE_PROCESS]:
        state.desk.mark_ended(state.alarms.pop(key))
    state.regulation = Regulation(decisions=state.regulation.decisions)


def salvage(old: State, parts: Parts, *, with_traffic: bool) -> list[Loss]:
    """Carry what still fits into a new post, whose area or field is not the old one's.

    Routes and open alarms are left behind: the interrogation finds those that still stand.
    """
    state, area = parts.state, parts.area
    state.desk, state.raw = old.desk, old.raw
    for alarm in old.alarms.values():
        state.desk.mark_ended(alarm)
    elements = {
        (step.element, step.name) for word in area.signalling_words for step in word.steps if step
    }
    state.blocks = old.blocks & elements
    losses = _lost(Reason.LOST_BLOCK, sorted(f"{e} {name}" for e, name in old.blocks - elements))
    losses += _lost(Reason.LOST_BUFFER, _sift_buffer(state, area))
    if not with_traffic:
        return losses + _lost(Reason.LOST_TRAIN, (train.number for train in old.trains.values()))
    state.clock_steps, state.daily, state.booked_until = (
        old.clock_steps,
        old.daily,
        old.booked_until,
    )
    state.serials, state.provisionals = old.serials, old.provisionals
    state.reported = {step for step in old.reported if (step.element, step.name) in elements}
    state.reported &= {step for word in area.signalling_words for step in word.steps}
    state.inherited = Inherited([], set(state.reported))
    state.occupied = old.occupied & area.track.sections.keys()
    losses += _lost(Reason.LOST_WORKING, _carry_workings(old, parts))
    trains = list(old.trains.values())
    losses += _lost(Reason.LOST_TRAIN, [t.number for t in trains if not _carry_train(t, parts)])
    changed = (
        t
        for t in trains
        if (new := state.trains.get(t.serial)) and _described(new) != _described(t)
    )
    return losses + _lost(Reason.LOST_ITINERARY, (train.number for train in changed))


def _lost(reason: Reason, names: Iterable[str]) -> list[Loss]:
    return [(reason, listed)] if (listed := ", ".join(names)) else []


def _described(train: Train) -> tuple[str | None, str | None, Working | None]:
    return train.type, train.itinerary, train.working


def _sift_buffer(state: State, area: Area) -> Iterator[str]:
    for text in list(state.desk.zones[Zone.BUFFER].values()):
        name, leg = text.event.route or "", text.event.leg or 0
        if text.event.itinerary is None:
            fits = name in area.routes or name in area.itineraries
        else:
            itinerary = area.itineraries.get(text.event.itinerary)
            fits = itinerary is not None and itinerary.routes[leg : leg + 1] == (name,)
        if not fits:
            state.desk.erase(text)
            yield name


def _fits(working: Working, area: Area) -> bool:
    itinerary = area.itineraries.get(working.itinerary)
    if itinerary is None or working.type not in area.train_types:
        return False
    return all(stop.section in itinerary.sections for stop in working.stops)


def _carry_workings(old: State, parts: Parts) -> Iterator[str]:
    for working in (w for queue in old.expected.values() for w in queue):
        if _fits(working, parts.area):
            parts.roster.expect(working)
        else:
            yield working.number
    for working in old.successors.values():
        if _fits(working, parts.area):
            parts.state.successors[working.number] = working
        else:
            yield working.number


def _carry_train(old: Train, parts: Parts) -> bool:
    """It keeps as much of its body, from the head back, as the new track has."""
    state, area = parts.state, parts.area
    body: list[Step] = []
    for step in reversed(old.body):
        if (way := _counterpart(step.way, area)) is None:
            break
        due = state.now + parts.progress.allowance(Train("", ""), way.section)
        body.insert(0, replace(step, way=way, entered_by=way.start, awaited=False, due=due))
    if not body:
        return False
    train = state.trains[old.serial] = Train(
        old.serial,
        old.number,
        body,
        type=old.type if old.type in area.train_types else None,
        itinerary=old.itinerary if old.itinerary in area.itineraries else None,
        working=old.working if old.working and _fits(old.working, area) else None,
        delay=old.delay,
        just_arrived=old.just_arrived,
        ended=old.ended,
        worked=old.worked,
    )
    for step in body:
        state.occupants.setdefault(step.way.section, []).append(train.serial)
    parts.roster.locate(train)
    parts.movements.changed(train)
    return True


def _counterpart(way: Way, area: Area) -> Way | None:
    """One joint that has kept its name is enough to tell which way the train faces."""
    section = area.track.sections.get(way.section)
    ways: Sequence[Way] = section.ways if section else ()
    alike = [new for new in ways if new.start == way.start or new.end == way.end]
    return max(alike, key=lambda new: (new.start, new.end) == (way.start, way.end), default=None)
