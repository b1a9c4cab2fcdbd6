"""Drawing up the post's `View` from its state."""

from typing import TypedDict

from regelpost.area.elements import Claim, Element
from regelpost.area.track import Position
from regelpost.legacy.core.elements import command_of
from regelpost.legacy.core.state import LONG_AGO, Line, Phase, Train
from regelpost.legacy.post.parts import Parts
from regelpost.post import view
from regelpost.post.events import Reason

RESERVATIONS = {
    Phase.REQUESTED: view.ReservationState.REQUESTED,
    Phase.SET: view.ReservationState.SET,
    Phase.DROPPED: view.ReservationState.SET,
    Phase.ENTERED: view.ReservationState.SET,
    Phase.CANCELLING: view.ReservationState.CANCELLED,
    Phase.LOCKED: view.ReservationState.CANCELLED,
}


class _Common(TypedDict):
    known: bool
    stale: bool
    blocked: bool
    requested: bool


def survey(parts: Parts) -> view.View:
    track, field = parts.area.track, parts.books.field
    return view.View(
        mode=parts.state.mode,
        lines={name: _line(line) for name, line in parts.state.lines.items()},
        sections={name: _section(parts, name) for name in track.sections},
        points={
            name: view.PointView(
                position=field.position(name),
                locked=field.holds(Element.POINT, name, Claim.LOCKED),
                **_movable(parts, Element.POINT, name),
            )
            for name in track.points
        },
        signals={name: _signal(parts, name) for name in track.signals},
        locks={
            name: view.LockView(
                released=field.holds(Element.LOCK, name, Claim.RELEASED),
                locked=field.holds(Element.LOCK, name, Claim.LOCKED),
                **_movable(parts, Element.LOCK, name),
            )
            for name in track.locks
        },
        directions={
            name: view.DirectionView(
                position=Position.REVERSE
                if field.holds(Element.DIRECTION, name, Claim.REVERSE)
                else Position.NORMAL,
                **_movable(parts, Element.DIRECTION, name),
            )
            for name in track.directions
        },
        stop_passes={
            name: view.StopPassView(
                stop=field.holds(Element.STOP_PASS, name, Claim.STOP),
                **_movable(parts, Element.STOP_PASS, name),
            )
            for name in track.stop_passes
        },
        crossings={
            name: view.CrossingView(
                warning=field.holds(Element.CROSSING, name, Claim.WARNING),
                **_common(parts, Element.CROSSING, name, False),
            )
            for name in track.crossings
        },
        rule=parts.state.rule,
        lamps=parts.state.lamps,
        trains={train.number: _train(parts, train) for train in parts.state.trains.values()},
    )


def _line(line: Line) -> view.LineState:
    if not line.up:
        return view.LineState.DOWN
    return view.LineState.INTERROGATING if line.opening else view.LineState.READY


def _common(parts: Parts, element: Element, name: str, requested: bool) -> _Common:
    doubt = parts.books.field.doubt(element, name)
    return _Common(
        known=doubt is not Reason.UNKNOWN_STATE,
        stale=doubt is Reason.STALE,
        blocked=(element, name) in parts.state.blocks,
        requested=requested,
    )


def _movable(parts: Parts, element: Element, name: str) -> _Common:
    return _common(parts, element, name, command_of(element, name) in parts.state.orders)


def _section(parts: Parts, name: str) -> view.SectionView:
    hold = parts.holds.over(name)
    ways = [step.way for train in parts.tracking.trains_in([name]) for step in train.body]
    ways += parts.area.routes[hold.route].ways if hold else ()
    return view.SectionView(
        occupied=name in parts.state.occupied,
        reservation=RESERVATIONS[hold.phase] if hold else None,
        way=next((way for way in ways if way.section == name), None),
        **_common(parts, Element.SECTION, name, bool(hold and hold.phase is Phase.REQUESTED)),
    )


def _signal(parts: Parts, name: str) -> view.SignalView:
    field = parts.books.field
    if not field.reports(Element.SIGNAL, name):
        # An automatic signal that is not reported follows from its block.
        block = parts.paths.block_of(parts.area.track.signals[name])
        doubts = {field.doubt(Element.SECTION, section) for section in block}
        return view.SignalView(
            proceed=parts.state.occupied.isdisjoint(block),
            known=Reason.UNKNOWN_STATE not in doubts,
            stale=Reason.STALE in doubts,
        )
    hold = parts.holds.at_signal(name)
    requested = hold is not None and hold.phase in (Phase.REQUESTED, Phase.CANCELLING)
    return view.SignalView(
        proceed=field.proceed(name), **_common(parts, Element.SIGNAL, name, requested)
    )


def _train(parts: Parts, train: Train) -> view.TrainView:
    next_route = departure = None
    if train.itinerary and not train.ended:
        journey = parts.journeys.of(train)
        if (leg := parts.journeys.next_leg(journey)) is not None:
            index, route = journey.legs[leg]
            booked = (parts.progress.departure(train, way.section) for way in journey.ways[:index])
            times = [time for time in booked if time is not None and time != LONG_AGO]
            next_route = route.name
            departure = max(times) + parts.state.clock_ahead() if times else None
    delay = parts.progress.delay(train)
    return view.TrainView(
        number=train.number,
        body=tuple(step.way for step in train.body),
        type=train.type,
        itinerary=train.itinerary,
        delay=None if delay is None else round(delay, -3),
        next_route=next_route,
        departure=departure,
        worked=train.worked,
    )
