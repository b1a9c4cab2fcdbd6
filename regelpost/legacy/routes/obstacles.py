"""What stands in the way of a request. The answer is always a reason, never a bare no."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.model import Route
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.commanding import Commanding
from regelpost.legacy.core.elements import needs, sections_of, signal_command
from regelpost.legacy.core.state import Hold, Phase
from regelpost.post.events import Cause, Kind, Reason


@dataclass(frozen=True, slots=True)
class Obstacle:
    reason: Reason
    kind: Element | None = None
    subject: str | None = None
    other: str | None = None

    def details(self) -> Cause:
        return Cause(
            reason=self.reason, subject_kind=self.kind, subject=self.subject, other=self.other
        )


class Obstacles:
    def __init__(self, books: Books, commanding: Commanding) -> None:
        self._books = books
        self._state = books.state
        self._commanding = commanding
        self.needs = {name: needs(route) for name, route in books.area.routes.items()}
        self._users: dict[Statement, list[str]] = {}
        for name, wanted in self.needs.items():
            for command in wanted:
                self._users.setdefault(command, []).append(name)

    def to_route(self, route: Route) -> Obstacle | None:
        """What keeps a route from being requested."""
        hold = self._state.holds.get(route.name)
        if hold and hold.phase is Phase.REQUESTED:
            return Obstacle(Reason.ALREADY_REQUESTED)
        if hold and hold.phase is Phase.SET:
            return Obstacle(Reason.ALREADY_SET)
        # The field takes a cancelled route again while it is still locked.
        own = hold if hold and hold.phase is Phase.LOCKED and not hold.trodden else None
        if obstacle := self.to_setting(route, own):
            return obstacle
        if self._books.field.proceed(route.entry):
            return Obstacle(Reason.SHOWS_PROCEED, Element.SIGNAL, route.entry)
        return None

    def to_setting(self, route: Route, own: Hold | None) -> Obstacle | None:
        """What keeps the field from setting a route, apart from its own hold."""
        return next(self._to_setting(route, own), None)

    def to_move(self, command: Statement, truth: bool) -> Obstacle | None:
        """What keeps a point, lock, direction or stop/pass from being requested alone."""
        return next(self._to_move_alone(command, truth), None)

    def holder(self, command: Statement, own: Hold | None = None) -> str | None:
        """The route that holds an element."""
        state = self._state
        for name in self._users.get(command, ()):
            hold = state.holds.get(name)
            if hold is None or hold is own:
                continue
            sections = self._books.area.routes[name].sections
            lies_in = set(sections_of(self._books.track, command.element, command.name))
            passed = lies_in.isdisjoint(sections[hold.released :]) and lies_in & set(sections)
            if not passed:
                return name
        return None

    def _to_setting(self, route: Route, own: Hold | None) -> Iterator[Obstacle]:
        wanted = self.needs[route.name]
        elements = [(Element.SIGNAL, route.entry)]
        elements += [(Element.SECTION, section) for section in route.sections]
        elements += [(command.element, command.name) for command in wanted]
        yield from self._out_of_reach([signal_command(route), *wanted], elements)
        for section in route.sections:
            yield from self._held(section, own)
        for section in route.sections[: -1 if route.on_sight else None]:
            yield from self._taken(section)
        for command, truth in wanted.items():
            order = self._state.orders.get(command)
            if order and order.alone and self._state.wanted[command] != truth:
                yield Obstacle(Reason.REQUESTED_OTHERWISE, command.element, command.name)
            yield from self._fixed(command, truth, own)

    def _to_move_alone(self, command: Statement, truth: bool) -> Iterator[Obstacle]:
        yield from self._out_of_reach([command], [(command.element, command.name)])
        yield from self._fixed(command, truth, None)

    def _out_of_reach(
        self, commands: Iterable[Statement], elements: list[tuple[Element, str]]
    ) -> Iterator[Obstacle]:
        commanding, field = self._commanding, self._books.field
        first, *others = commands
        preferred = commanding.word_for(first)
        indexes = dict.fromkeys([preferred, *(commanding.word_for(c, preferred) for c in others)])
        for word in (commanding.words[index] for index in indexes):
            line = self._state.lines[word.line]
            if not line.up and self._books.is_open([Kind.LINK_DOWN], word.line):
                yield Obstacle(Reason.LINK_DOWN, subject=word.line)
            if line.opening or not line.up:
                yield Obstacle(Reason.LINE_OPENING, subject=word.line)
            if not line.ready:
                # The word would command its unknown elements too.
                for step in filter(None, word.steps):
                    if field.doubt(step.element, step.name) is Reason.UNKNOWN_STATE:
                        yield Obstacle(Reason.UNKNOWN_STATE, step.element, step.name)
        for element, name in elements:
            if (element, name) in self._state.blocks:
                yield Obstacle(Reason.BLOCKED, element, name)
            if reason := field.doubt(element, name):
                yield Obstacle(reason, element, name)

    def _held(self, section: str, own: Hold | None) -> Iterator[Obstacle]:
        hold = self._state.holds.get(self._state.held.get(section, ""))
        if hold and hold is not own:
            waning = hold.phase in (Phase.ENTERED, Phase.CANCELLING, Phase.LOCKED)
            reason = Reason.STILL_LOCKED if waning else Reason.CONFLICT
            yield Obstacle(reason, Element.SECTION, section, hold.route)

    def _taken(self, section: str) -> Iterator[Obstacle]:
        for serial in self._state.occupants.get(section, ()):
            number = self._state.trains[serial].number
            yield Obstacle(Reason.TRAIN_IN_THE_WAY, Element.SECTION, section, number)
        if section in self._state.occupied:
            yield Obstacle(Reason.OCCUPIED, Element.SECTION, section)

    def _fixed(self, command: Statement, truth: bool, own: Hold | None) -> Iterator[Obstacle]:
        """Why an element that is not as wanted cannot be moved."""
        element, name, _ = command
        field = self._books.field
        if self._state.wanted.get(command) == truth and field.truth(command) in (truth, None):
            return
        if element is Element.STOP_PASS:
            return
        if route := self.holder(command, own):
            if self.needs[route][command] != truth:
                yield Obstacle(Reason.HELD_BY_ROUTE, element, name, route)
        elif field.holds(element, name, Claim.LOCKED) and own is None:
            yield Obstacle(Reason.LOCKED, element, name)
        if element is not Element.LOCK:
            for section in sections_of(self._books.track, element, name):
                yield from self._taken(section)
