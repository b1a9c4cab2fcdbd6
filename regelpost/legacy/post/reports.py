"""Taking in a signalling telegram, and handing each change to the part that it concerns."""

from functools import lru_cache
from operator import ne

from regelpost.area.elements import Claim, Element, Statement
from regelpost.legacy.core.elements import command_of
from regelpost.legacy.post.parts import Parts
from regelpost.post.events import Kind, Reason
from regelpost.quicktrol.codec import MINUS, PLUS, SIGNALLING_STEPS, address_of

_MOVABLE = (Element.POINT, Element.LOCK, Element.DIRECTION, Element.STOP_PASS)


class Reports:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._state = parts.state
        self._words = parts.area.signalling_words
        self._addresses: dict[str, dict[str, int]] = {line: {} for line in parts.area.lines}
        for index, word in enumerate(self._words):
            self._addresses[word.line][word.address] = index
        # The same few hundred telegrams come all day.
        self._decoded = lru_cache(maxsize=4096)(self._decode)

    def take(self, line: str, telegram: str) -> None:
        parts, state = self._parts, self._state
        if state.raw:
            parts.books.say(Kind.TELEGRAM_RECEIVED, line=line, detail=telegram)
        decoded = self._decoded(line, telegram)
        if isinstance(decoded, Reason):
            parts.lines.rejected(line, decoded, telegram)
            return
        index, steps = decoded
        if self._misaddressed(line, index, steps):
            parts.lines.rejected(line, Reason.IMPLAUSIBLE, telegram)
            return
        first, blind = index not in state.heard, index not in state.heard or index in state.stale
        parts.lines.hearing(line, index, steps)
        changes = parts.books.field.take(index, steps)
        if blind or state.unconfirmed or state.alarms:
            self._unchanged(index, changes, first=first, blind=blind)
        recovering = state.lines[line].recovering
        self._elements(changes, first=first, blind=blind or recovering)
        sections = [change.name for change in changes if change.claim is Claim.OCCUPIED]
        # Half a picture would mislead the tracking. It takes stock when the rest is in.
        self._sections(sections, track=not (recovering and state.trains))
        for change in changes:
            parts.crossings.changed(change.element, change.name)
        parts.lines.heard(line, index)

    def _decode(self, line: str, telegram: str) -> tuple[int, str] | Reason:
        """The word's index and its information steps, or why there are none."""
        address = address_of(telegram, self._addresses[line])
        if address is None or len(telegram) != SIGNALLING_STEPS:
            return Reason.UNKNOWN_ADDRESS
        index, steps = self._addresses[line][address], telegram[len(address) :]
        return (
            (index, steps) if self._parts.books.field.possible(index, steps) else Reason.IMPOSSIBLE
        )

    def _misaddressed(self, line: str, index: int, steps: str) -> bool:
        """Whether this is another word with one step of its address flipped.

        There is no parity, but such a telegram changes several things that nothing explains.
        The word's next telegram is believed whatever it says, so nothing real is shut out.
        """
        state = self._state
        if index in state.suspected:
            state.suspected.remove(index)
            return False
        before, address = state.heard.get(index), self._words[index].address
        if before is None or before == steps or state.lines[line].recovering:
            return False
        changed = [
            s
            for s, a, b in zip(self._words[index].steps, before, steps, strict=True)
            if s and a != b
        ]
        if len(changed) < 2 or sum(not self._expected(statement) for statement in changed) < 2:
            return False
        for n, step in enumerate(address):
            flipped = address[:n] + (PLUS if step == MINUS else MINUS) + address[n + 1 :]
            other = state.heard.get(self._addresses[line].get(flipped, -1))
            if other and sum(map(ne, other, steps)) <= len(changed):
                state.suspected.add(index)
                return True
        return False

    def _expected(self, change: Statement) -> bool:
        """Whether a request or a train can account for the change."""
        parts, (element, name, claim) = self._parts, change
        if element is Element.SECTION:
            return name in self._state.occupied or parts.tracking.within_reach(name)
        if element is Element.CROSSING:
            return True
        if element is Element.SIGNAL:
            return change in self._state.reported or parts.holds.at_signal(name) is not None
        command = command_of(element, name)
        if claim is Claim.LOCKED:
            return change in self._state.reported or parts.obstacles.holder(command) is not None
        return command in self._state.orders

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
                if not parts.books.field.proceed(name):
                    parts.search.signal_at_stop()

    def _sections(self, sections: list[str], *, track: bool) -> None:
        """Heads before tails, so that a train that has moved on is never seen nowhere."""
        parts, occupied = self._parts, self._state.occupied
        taken = [section for section in sections if section in occupied]
        for section in taken:
            parts.routes.section_changed(section)
        if track:
            parts.tracking.occupied(taken)
        for section in sections:
            if section not in occupied:
                if track:
                    parts.tracking.freed(section)
                parts.routes.section_changed(section)
