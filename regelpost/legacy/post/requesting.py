"""The dispatcher's commands for routes, itineraries and the command buffer."""

from regelpost.area.model import Itinerary, Route, Working
from regelpost.legacy.core.names import Names
from regelpost.legacy.core.state import Phase
from regelpost.legacy.post.parts import Parts
from regelpost.post.desk.zones import Text
from regelpost.post.events import Kind, Reason, Zone
from regelpost.post.view import Mode, Worked


class Requesting:
    def __init__(self, parts: Parts, names: Names) -> None:
        self._parts = parts
        self._area = parts.area
        self._books = parts.books
        self._desk = parts.state.desk
        self._names = names

    def set(self, typed: str) -> None:
        text = self._line(typed)
        if text is None:
            name = self._names.ways.find(typed, Reason.NO_ROUTE)
            # Typing a route that waits in the buffer is the same as calling it up.
            text = next((t for t in self._buffer() if t.event.route == name), None)
            if text is None:
                self._set_new(name, None)
                return
        event = text.event
        if event.route in self._area.routes and event.itinerary:
            itinerary = self._area.itineraries[event.itinerary]
            self._set_leg(itinerary, event.leg or 0, text)
        elif event.route:
            self._set_new(event.route, text)

    def buffer(self, typed: str) -> None:
        self._books.say(Kind.BUFFERED, route=self._names.ways.find(typed, Reason.NO_ROUTE))

    def cancel(self, typed: str) -> None:
        """Cancelling an itinerary cancels those of its routes that no train has entered."""
        name = self._names.ways.find(typed, Reason.NO_ROUTE)
        if name in self._area.routes:
            self._cancel(self._area.routes[name])
            return
        routes = self._area.itineraries[name].routes
        for route in [r for r in routes if self._standing(r)] or routes[:1]:
            self._cancel(self._area.routes[route])
        for text in self._buffer():
            if text.event.itinerary == name:
                self._desk.erase(text)

    def _cancel(self, route: Route) -> None:
        """The post must not set again what the dispatcher has just cancelled."""
        parts = self._parts
        train = parts.journeys.train_for(route) if self._standing(route.name) else None
        parts.routes.cancel(route)
        regulated = (
            train and train.worked is Worked.BY_THE_POST and parts.state.mode is not Mode.MANUAL
        )
        if train and regulated and not self._standing(route.name):
            parts.advice.work(train, Worked.BY_HAND)

    def _line(self, typed: str) -> Text | None:
        if not typed.isdecimal() or self._names.ways.get(typed):
            return None
        return self._desk.zones[Zone.BUFFER].get(int(typed))

    def _buffer(self) -> list[Text]:
        return list(self._desk.zones[Zone.BUFFER].values())

    def _standing(self, route: str) -> bool:
        hold = self._parts.state.holds.get(route)
        return hold is not None and hold.phase in (Phase.REQUESTED, Phase.SET)

    def _set_new(self, name: str, text: Text | None) -> None:
        if route := self._area.routes.get(name):
            if self._request(route, None) and text:
                self._desk.erase(text)
            return
        itinerary = self._area.itineraries[name]
        self._books.say(Kind.ITINERARY_REQUESTED, itinerary=name)
        self._set_leg(itinerary, self._first_open_leg(itinerary), text)

    def _first_open_leg(self, itinerary: Itinerary) -> int:
        """Where to begin: after the routes that stand already, or that its train has passed."""
        routes = itinerary.routes
        first = next((n for n, name in enumerate(routes) if not self._standing(name)), 0)
        if first or self._working_for(self._area.routes[routes[0]], itinerary, due=True):
            return first
        journeys, trains = self._parts.journeys, self._parts.state.trains.values()
        for train in reversed([t for t in trains if t.itinerary == itinerary.name]):
            journey = journeys.of(train)
            leg = journeys.next_leg(journey)
            if leg is not None and journey.legs[leg][1].name in routes:
                return routes.index(journey.legs[leg][1].name)
        return first

    def _set_leg(self, itinerary: Itinerary, leg: int, text: Text | None) -> None:
        """Request one route and put the next in the buffer, on the line that this one had."""
        route = self._area.routes[itinerary.routes[leg]]
        number, _ = self._train_for(route, itinerary)
        if not (text and self._standing(route.name)) and not self._request(route, itinerary):
            return
        if text:
            self._desk.erase(text)
        if leg + 1 < len(itinerary.routes):
            self._books.say(
                Kind.BUFFERED,
                text.number if text else None,
                route=itinerary.routes[leg + 1],
                itinerary=itinerary.name,
                leg=leg + 1,
                train=number or (text.event.train if text else None),
            )

    def _request(self, route: Route, itinerary: Itinerary | None) -> bool:
        if obstacle := self._parts.obstacles.to_route(route):
            self._books.say(Kind.ROUTE_REFUSED, route=route.name, **obstacle.details())
            return False
        number, working = self._train_for(route, itinerary)
        self._parts.routes.request(route, working, number)
        return True

    def _train_for(
        self, route: Route, itinerary: Itinerary | None
    ) -> tuple[str | None, Working | None]:
        if train := self._parts.journeys.train_for(route):
            return train.number, train.working
        working = self._working_for(route, itinerary, due=False)
        return working.number if working else None, working

    def _working_for(
        self, route: Route, itinerary: Itinerary | None, *, due: bool
    ) -> Working | None:
        """The train that is next to enter, if it will use this route."""
        roster, itineraries = self._parts.roster, self._area.itineraries
        coming = filter(None, map(roster.next_at, self._parts.state.expected))
        fitting = [
            working
            for working in coming
            if route.name in itineraries[working.itinerary].routes
            and (itinerary is None or working.itinerary == itinerary.name)
            and (not due or roster.is_due(working))
        ]
        return min(fitting, key=lambda working: working.time, default=None)
