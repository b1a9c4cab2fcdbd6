"""The line that tells a newcomer what to type next, worked out from the post's state."""

from collections.abc import Iterator

from regelpost.area.model import Area, Route
from regelpost.area.times import DAY, MINUTE, format_time
from regelpost.post.events import Kind, Zone
from regelpost.post.view import Lamps, LineState, Mode, TrainView, View, Worked
from regelpost.service.protocol import Picture
from regelpost.terminal.cells import Row
from regelpost.terminal.palette import Ink
from regelpost.terminal.wording import Wording
from regelpost.terminal.zones import open_advice

Line = tuple[str, dict[str, str]]
"""The name of a line in the wording, and its values."""


def guidance(area: Area, picture: Picture, wording: Wording) -> Row:
    if picture.status.replay:
        return wording.row(
            "guide.tape-ended" if picture.status.finished else "guide.replay", Ink.ADVICE
        )
    key, values = _hindrance(picture) or _next_step(area, picture)
    return wording.row(f"guide.{key}", Ink.ADVICE, **values)


def _hindrance(picture: Picture) -> Line | None:
    view = picture.view
    for line, state in view.lines.items():
        if state is LineState.DOWN:
            return "down", {"line": line}
    if view.lamps is not Lamps.NORMAL:
        return "lamps", {}
    if picture.status.paused:
        return "paused", {}
    if not all(section.known for section in view.sections.values()):
        return "interrogating", {}
    return None


def _next_step(area: Area, picture: Picture) -> Line:
    view, soon = picture.view, picture.status.now + MINUTE
    for text in open_advice(picture.texts):
        return "advice", {"line": str(text.number)}
    for number, signal in _proposed_authorities(area, picture):
        return "authorise", {"train": number, "signal": signal}
    wanted = [
        (train, area.routes[train.next_route])
        for train in view.trains.values()
        if train.next_route and (view.mode is Mode.MANUAL or train.worked is Worked.BY_HAND)
    ]
    # A route that is set long before the departure only holds up other trains.
    early = {t.number: t.departure for t, _ in wanted if t.departure and t.departure > soon}
    wanted = [(train, route) for train, route in wanted if train.number not in early]
    wanted.sort(key=lambda want: _room_ahead(area, *want))
    for train, route in wanted:
        if _is_clear(view, route):
            return _how_to_set(area, picture, train, route)
    if unnamed := next((number for number in view.trains if number.startswith("?")), None):
        return "unnamed", {"train": unnamed}
    if any(text.unread and text.event.zone is Zone.ALARMS for text in picture.texts):
        return "alarms", {}
    if wanted:
        return "waits", {"train": wanted[0][0].number, "route": wanted[0][1].name}
    if early:
        time, number = min((time, number) for number, time in early.items())
        return "booked", {"train": number, "time": format_time(time % DAY)}
    return _at_leisure(picture)


def _proposed_authorities(area: Area, picture: Picture) -> Iterator[tuple[str, str]]:
    """Each train that still stands at the signal for which one was proposed, and that signal."""
    texts = (text for text in picture.texts if not text.ended)
    events = (event for text in texts for event in (text.event, *text.consequences))
    kinds = (Kind.AUTHORITY_PROPOSED, Kind.AUTHORITY_GIVEN)
    in_order = sorted((e for e in events if e.kind in kinds), key=lambda event: event.time)
    for number, event in {event.train or "": event for event in in_order}.items():
        train, signal = picture.view.trains.get(number), area.track.signals[event.signal or ""]
        there = train and train.body[-1].section == signal.berth
        shown = picture.view.signals.get(signal.name)
        if there and event.kind is Kind.AUTHORITY_PROPOSED and not (shown and shown.proceed):
            yield number, signal.name


def _at_leisure(picture: Picture) -> Line:
    view = picture.view
    if picture.status.finished:
        return "finished", {}
    if view.mode is not Mode.MANUAL:
        return "auto" if view.mode is Mode.AUTO else "advising", {}
    return "on-their-way" if view.trains else "empty", {}


def _room_ahead(area: Area, train: TrainView, route: Route) -> float:
    """How far a train can still run before it needs this route, in metres."""
    ways = area.itineraries[train.itinerary].ways if train.itinerary else ()
    if not train.body or train.body[-1] not in ways:
        return 0
    ahead = ways[ways.index(train.body[-1]) + 1 :]
    if route.ways[0] in ahead:
        ahead = ahead[: ahead.index(route.ways[0])]
    return sum(area.track.sections[way.section].length for way in ahead)


def _is_clear(view: View, route: Route) -> bool:
    """Only what the diagram shows. The post has the last word, and gives its reason."""
    sections = [view.sections[name] for name in route.sections]
    must_be_free = sections[:-1] if route.on_sight else sections
    points = [(view.points[name], position) for name, position in route.points.items()]
    return not (
        any(element.blocked for element in (view.signals[route.entry], *sections))
        or any(section.occupied or section.reservation for section in must_be_free)
        or any(p.blocked or (p.locked and p.position is not wanted) for p, wanted in points)
    )


def _how_to_set(area: Area, picture: Picture, train: TrainView, route: Route) -> Line:
    values = {"train": train.number, "route": route.name}
    for text in picture.texts:
        event = text.event
        same = event.route == route.name and event.itinerary in (None, train.itinerary)
        if event.zone is Zone.BUFFER and same and event.train in (None, train.number):
            return "next", {**values, "keys": f"{text.number}N"}
    if train.itinerary and area.itineraries[train.itinerary].routes[0] == route.name:
        return "approaching", {**values, "keys": f"{train.itinerary}N"}
    return "next", {**values, "keys": f"{route.name}N"}
