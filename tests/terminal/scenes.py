"""States of a post, written by hand, for the terminal to show."""

from dataclasses import replace
from functools import cache

from regelpost.area.loading import load_area
from regelpost.area.model import Area
from regelpost.area.track import Position
from regelpost.post import view as lamps
from regelpost.post.view import LineState, Mode, ReservationState, TrainView, View


@cache
def blauwkapel() -> Area:
    return load_area("blauwkapel")


def at_rest(area: Area) -> View:
    track = area.track
    return View(
        mode=Mode.MANUAL,
        lines=dict.fromkeys(area.lines, LineState.READY),
        sections=dict.fromkeys(track.sections, lamps.SectionView()),
        points=dict.fromkeys(track.points, lamps.PointView(position=Position.NORMAL)),
        signals=dict.fromkeys(track.signals, lamps.SignalView()),
        locks=dict.fromkeys(track.locks, lamps.LockView()),
        directions=dict.fromkeys(track.directions, lamps.DirectionView()),
        stop_passes=dict.fromkeys(track.stop_passes, lamps.StopPassView()),
        crossings=dict.fromkeys(track.crossings, lamps.CrossingView()),
        trains={},
    )


def changed(view: View, table: str, name: str, **state) -> View:
    elements = getattr(view, table)
    return replace(view, **{table: {**elements, name: replace(elements[name], **state)}})


def with_route(area: Area, view: View, name: str, reservation=ReservationState.SET) -> View:
    route, is_set = area.routes[name], reservation is ReservationState.SET
    for way in route.ways:
        view = changed(view, "sections", way.section, reservation=reservation, way=way)
    if reservation is ReservationState.REQUESTED:
        return changed(view, "signals", route.entry, requested=True)
    for point, position in route.points.items():
        view = changed(view, "points", point, position=position, locked=True)
    return changed(view, "signals", route.entry, proceed=is_set)


def with_train(
    area: Area, view: View, number: str, itinerary: str, *sections: str, next_route=None
) -> View:
    ways = area.itineraries[itinerary].ways
    body = tuple(next(way for way in ways if way.section == name) for name in sections)
    for way in body:
        view = changed(view, "sections", way.section, occupied=True, way=way)
    train = TrainView(
        number=number,
        body=body,
        type=next(iter(area.train_types)),
        itinerary=itinerary,
        delay=None,
        next_route=next_route,
    )
    return replace(view, trains={**view.trains, number: train})


def text_of(row) -> str:
    return "".join(text for text, _ in row)
