"""The interlocking as a whole: it takes command words and watches the detectors."""

from collections.abc import Mapping, Sequence
from functools import partial

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.model import Route
from regelpost.area.track import Position, Way
from yardsim.ground import Aspect, Ground
from yardsim.interlocking.locking import Locking, Setting
from yardsim.interlocking.signals import AutomaticSignal, WorkedSignal

WRITTEN_ORDER = "by written order"


class Interlocking:
    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self.locking = locking = Locking(ground)
        signals = ground.track.signals.values()
        self.worked = {s.name: WorkedSignal(ground, locking, s) for s in signals if not s.automatic}
        self._automatic = {
            s.name: AutomaticSignal(ground, locking, s) for s in signals if s.automatic
        }
        self._commanded = dict.fromkeys(ground.points, Position.NORMAL)
        for name, section in ground.sections.items():
            section.occupied.wired.append(partial(self._section_changed, name))
        for name, worked in self.worked.items():
            ground.sections[ground.track.signals[name].berth].occupied.wired.append(worked.review)
        for name, point in ground.points.items():
            for contact in (point.normal, point.reverse):
                contact.wired.append(partial(self._point_changed, name))

    def command(self, word: Mapping[Statement, bool]) -> None:
        """Carry out what may be done of a word. The rest is forgotten.

        Cancellations go first and requests last, so one word can exchange a route for another.
        """
        aspects = _aspects(word)
        for name, aspect in aspects.items():
            self.worked[name].withdraw(aspect)
        for statement, wanted in word.items():
            self._move(statement, wanted)
        for name, aspect in aspects.items():
            self.worked[name].request(aspect, self._commanded)

    def review_signal(self, name: str) -> None:
        (self.worked.get(name) or self._automatic[name]).review()

    def crank(self, name: str, position: Position) -> None:
        self._commanded[name] = position
        self._ground.points[name].crank(position)

    def escort(self, ways: Sequence[Way], *, setting_back: bool = False) -> bool:
        """Hold these ways for a train that moves by written order, if they can be had."""
        ground, holder = self._ground, self.locking.holder
        for way in ways:
            if ground.sections[way.section].trains or ground.wrong_point(way):
                return False
            held = holder.get(way.section)
            if held and not (held.entered and way in held.held):
                return False
            if not setting_back and ground.against_direction(way):
                return False
        if unheld := tuple(way for way in ways if way.section not in holder):
            points = dict(pair for way in unheld for pair in way.points)
            route = Route(WRITTEN_ORDER, "", "", unheld, points, (), {}, ())
            self.locking.enter(self.locking.reserve(route))
        return True

    def _move(self, statement: Statement, wanted: bool) -> None:
        element, name, _ = statement
        if element is Element.POINT:
            self._commanded[name] = position = Position.REVERSE if wanted else Position.NORMAL
            point = self._ground.points[name]
            if point.goal is not position and self.locking.point_may_move(name):
                point.throw(position)
        elif element is not Element.SIGNAL:
            contact = self._ground.contacts[statement]
            if contact.made != wanted and self._may_change(element, name):
                contact.set(wanted)

    def _may_change(self, element: Element, name: str) -> bool:
        if element is Element.DIRECTION:
            return self.locking.direction_may_turn(name)
        return not self.locking.users(element, name)

    def _section_changed(self, name: str) -> None:
        if setting := self.locking.holder.get(name):
            self._review(setting)

    def _point_changed(self, name: str) -> None:
        self.locking.show_locked(Element.POINT, name)
        for setting in list(self.locking.users(Element.POINT, name)):
            self._review(setting)

    def _review(self, setting: Setting) -> None:
        if setting.entered:
            self.locking.follow(setting)
        else:
            self.worked[setting.route.entry].review()


def _aspects(word: Mapping[Statement, bool]) -> dict[str, Aspect]:
    """What a word wants of each of its signals. Of two aspects, the more careful."""
    aspects: dict[str, Aspect] = {}
    for (element, name, claim), wanted in word.items():
        if element is Element.SIGNAL:
            so_far = aspects.setdefault(name, Aspect.STOP)
            if wanted and so_far is not Aspect.ON_SIGHT:
                aspects[name] = Aspect.ON_SIGHT if claim is Claim.ON_SIGHT else Aspect.PROCEED
    return aspects
