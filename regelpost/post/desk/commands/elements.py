"""The dispatcher's commands for single elements: move, block or bridge one."""

from regelpost.area.elements import Element
from regelpost.area.track import Hand, Position
from regelpost.post.context import Context
from regelpost.post.desk.names import Names, Refusal, choice
from regelpost.post.events import Kind, Reason
from regelpost.post.field.indications import Field
from regelpost.post.routes.commands import command_of, sections_of
from regelpost.post.routes.subsystem import Routes
from regelpost.post.tracking.subsystem import Tracking

_LOCKABLE = (Element.LOCK, Element.POINT)
_BLOCKABLE = (Element.SECTION, Element.POINT, Element.SIGNAL)


class ElementCommands:
    def __init__(
        self, context: Context, names: Names, field: Field, routes: Routes, tracking: Tracking
    ) -> None:
        self._track, self._journal = context.area.track, context.journal
        self._names, self._field, self._routes = names, field, routes
        self._tracking = tracking

    def move(self, element: Element, truth: bool, typed: str) -> None:
        command = command_of(element, self._names.element(element, typed))
        self._routes.moves.request(command, truth)

    def lay(self, hand: Hand, typed: str) -> None:
        point = self._track.points[self._names.element(Element.POINT, typed)]
        self.move(Element.POINT, point.position(hand) is Position.REVERSE, point.name)

    def lock(self, *words: str, locked: bool) -> None:
        """Work a lock, or lock a point as it lies. A name that is both means the lock."""
        named = {kind: self._names.elements[kind].get(words[-1]) for kind in _LOCKABLE}
        kind = Element.POINT if named[Element.POINT] and not named[Element.LOCK] else Element.LOCK
        if (Element(choice(words[0], _LOCKABLE)) if words[1:] else kind) is Element.LOCK:
            self.move(Element.LOCK, not locked, words[-1])
            return
        name = self._names.element(Element.POINT, words[-1])
        moving = self._routes.reservations.is_moving(command_of(Element.POINT, name))
        if locked and (moving or self._field.position(name) is None):
            raise Refusal(reason=Reason.NOT_IN_POSITION, subject_kind=Element.POINT, subject=name)
        self._routes.hold_point(name, held=locked)
        said = Kind.POINT_LOCKED if locked else Kind.POINT_RELEASED
        self._journal.say(said, element=Element.POINT, name=name)

    def direct(self, typed: str, *towards: str) -> None:
        direction = self._track.directions[self._names.element(Element.DIRECTION, typed)]
        positions = {place: position for position, place in direction.towards.items()}
        positions |= {position.value: position for position in Position}
        position = positions[choice(" ".join(towards), positions)]
        self.move(Element.DIRECTION, position is Position.REVERSE, direction.name)

    def block(self, *words: str) -> None:
        (element, name), reservations = self._blockable(words), self._routes.reservations
        self._routes.block(element, name)
        if element is Element.SIGNAL:
            over = [reservations.at_signal(name)]
        else:
            over = [reservations.by_section.get(s) for s in sections_of(self._track, element, name)]
        route = next((reservation.route for reservation in over if reservation), None)
        self._journal.say(Kind.BLOCKED, element=element, name=name, route=route)

    def unblock(self, *words: str) -> None:
        element, name = self._blockable(words)
        if (element, name) not in self._routes.reservations.blocks:
            raise Refusal(reason=Reason.NOT_BLOCKED, subject_kind=element, subject=name)
        self._routes.unblock(element, name)
        self._journal.say(Kind.UNBLOCKED, element=element, name=name)

    def bridge(self, typed: str) -> None:
        section = self._names.element(Element.SECTION, typed)
        self._field.bridge(section, bridged=True)
        self._journal.say(Kind.BRIDGED, section=section)
        self._tracking.bridged(section)

    def unbridge(self, typed: str) -> None:
        section = self._names.element(Element.SECTION, typed)
        if section not in self._field.bridged:
            raise Refusal(reason=Reason.NOT_BRIDGED, subject=section)
        self._field.bridge(section, bridged=False)
        self._journal.say(Kind.UNBRIDGED, section=section)
        if section in self._field.showing:
            self._tracking.occupied([section])

    def _blockable(self, words: tuple[str, ...]) -> tuple[Element, str]:
        if len(words) == 2:
            kind = Element(choice(words[0], _BLOCKABLE))
            return kind, self._names.element(kind, words[1])
        self._names.blockable.find(words[0], Reason.NO_NAME)
        kinds = [kind for kind in _BLOCKABLE if self._names.elements[kind].get(words[0])]
        if len(kinds) > 1:
            raise Refusal(reason=Reason.AMBIGUOUS, subject=words[0], other=", ".join(kinds))
        return kinds[0], self._names.element(kinds[0], words[0])
