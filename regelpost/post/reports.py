"""Taking in a signalling telegram, and handing each change to the part that it concerns."""

from regelpost.area.words import Claim, Element, Statement
from regelpost.post.events import Kind, Reason
from regelpost.post.parts import Parts
from regelpost.quicktrol.codec import SIGNALLING_STEPS, address_of

_MOVABLE = (Element.POINT, Element.LOCK, Element.DIRECTION, Element.STOP_PASS)


class Reports:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._state = parts.state
        self._words = parts.area.signalling_words
        self._addresses: dict[str, dict[str, int]] = {line: {} for line in parts.area.lines}
        for index, word in enumerate(self._words):
            self._addresses[word.line][word.address] = index

    def take(self, line: str, telegram: str) -> None:
        parts, state = self._parts, self._state
        if state.raw:
            parts.books.say(Kind.TELEGRAM_RECEIVED, line=line, detail=telegram)
        address = address_of(telegram, self._addresses[line])
        if address is None or len(telegram) != SIGNALLING_STEPS:
            parts.lines.rejected(line, Reason.UNKNOWN_ADDRESS, telegram)
            return
        index, steps = self._addresses[line][address], telegram[len(address) :]
        if not parts.books.field.possible(index, steps):
            parts.lines.rejected(line, Reason.IMPOSSIBLE, telegram)
            return
        first, blind = index not in state.heard, index not in state.heard or index in state.stale
        parts.lines.hearing(line, index, steps)
        changes = parts.books.field.take(index, steps)
        if blind or state.unconfirmed or state.alarms:
            self._unchanged(index, changes, first=first, blind=blind)
        self._elements(changes, first=first, blind=blind)
        self._sections([change.name for change in changes if change.claim is Claim.OCCUPIED])
        parts.lines.heard(line, index)

    def _unchanged(self, index: int, changes: list[Statement], *, first: bool, blind: bool) -> None:
        """What a report confirms, or tells for the first time."""
        parts = self._parts
        for step in filter(None, self._words[index].steps):
            if step.element in _MOVABLE and blind:
                parts.orders.take_stock(step.element, step.name, first=first)
            elif step in changes:
                continue
            elif step in self._state.unconfirmed:
                parts.orders.repeated(step)
            elif (Kind.SIGNAL_CLEARED_UNASKED, step.name) in self._state.alarms:
                parts.routes.adopt(step.name)

    def _elements(self, changes: list[Statement], *, first: bool, blind: bool) -> None:
        parts = self._parts
        moved = dict.fromkeys(
            (element, name)
            for element, name, claim in changes
            if element in _MOVABLE and claim is not Claim.LOCKED
        )
        for element, name in () if first else moved:
            parts.orders.moved(element, name)
        for element, name, claim in changes:
            if claim is Claim.LOCKED:
                parts.orders.locking_changed(element, name)
            elif claim is Claim.PROCEED:
                parts.routes.signal_changed(name, blind=blind)

    def _sections(self, sections: list[str]) -> None:
        """Heads before tails, so that a train that has moved on is never seen nowhere."""
        parts, occupied = self._parts, self._state.occupied
        taken = [section for section in sections if section in occupied]
        for section in taken:
            parts.routes.section_changed(section)
        parts.tracking.occupied(taken)
        for section in sections:
            if section not in occupied:
                parts.tracking.freed(section)
                parts.routes.section_changed(section)
