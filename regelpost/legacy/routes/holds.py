"""Which route holds which section, and its release behind a train."""

from regelpost.area.elements import Element
from regelpost.area.model import Route
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.elements import sections_of
from regelpost.legacy.core.state import Hold, Phase, Train
from regelpost.legacy.core.timers import Check
from regelpost.legacy.routes.orders import Orders


class Holds:
    def __init__(self, books: Books, orders: Orders) -> None:
        self._books = books
        self._state = books.state
        self._routes = books.area.routes
        self._orders = orders
        self._lockable: dict[str, list[tuple[Element, str]]] = {}
        for element, names in (
            (Element.POINT, books.track.points),
            (Element.LOCK, books.track.locks),
        ):
            for name in names:
                for section in sections_of(books.track, element, name):
                    self._lockable.setdefault(section, []).append((element, name))

    def add(self, hold: Hold) -> Hold:
        self._state.holds[hold.route] = hold
        self._state.held.update(dict.fromkeys(self._routes[hold.route].sections, hold.route))
        self._books.cancel_timer(Check.ROUTE, hold.route)
        for route in self._books.area.routes_from[self._routes[hold.route].entry]:
            if self._state.left_standing.pop(route.name, None) is not None:
                self._books.cancel_timer(Check.LEFT_STANDING, route.name)
        return hold

    def at_signal(self, signal: str) -> Hold | None:
        """The route from this signal that no train has entered."""
        for route in self._books.area.routes_from[signal]:
            hold = self._state.holds.get(route.name)
            if hold and hold.phase is not Phase.ENTERED and not hold.released:
                return hold
        return None

    def over(self, section: str) -> Hold | None:
        return self._state.holds.get(self._state.held.get(section, ""))

    def drop(self, hold: Hold) -> None:
        route = self._routes[hold.route]
        while hold.released < len(route.ways):
            self._release_next(hold, route)
        del self._state.holds[hold.route]
        self._books.cancel_timer(Check.ROUTE, hold.route)
        for point in route.points:
            self._orders.expect_release(Element.POINT, point)
        if hold.phase is Phase.ENTERED and not hold.shown:
            # If its first section missed the train, the field holds it until it is cancelled.
            self._state.left_standing[hold.route] = self._state.now
            self._books.set_timer(Check.LEFT_STANDING, hold.route, 0)
        if hold.train:
            self._state.trains[hold.train].routes.remove(hold.route)

    def follow(self, train: Train) -> None:
        """Release what the train's tail has left."""
        body = [step.way.section for step in train.body]
        for name in list(train.routes):
            hold, sections = self._state.holds[name], self._routes[name].sections
            if body[0] in sections:
                hold.behind = sections.index(body[0])
            elif not any(section in sections for section in body):
                hold.behind = len(sections)
            else:
                continue
            hold.trodden = True
            self.release(hold)

    def release(self, hold: Hold) -> None:
        """Like the field, go section by section, and stop at one that still shows occupied."""
        route = self._routes[hold.route]
        while hold.released < hold.behind:
            if route.sections[hold.released] in self._state.occupied:
                break
            self._release_next(hold, route)
        # In the last section the train itself is what keeps other routes out.
        if hold.released >= len(route.ways) - 1:
            self.drop(hold)

    def expect_release(self, section: str) -> None:
        for element, name in self._lockable.get(section, ()):
            self._orders.expect_release(element, name)

    def _release_next(self, hold: Hold, route: Route) -> None:
        way = route.ways[hold.released]
        hold.released += 1
        if self._state.held.get(way.section) == route.name:
            del self._state.held[way.section]
        self.expect_release(way.section)
