"""The field as it has been reported, and how far those reports can be trusted."""

from regelpost.area.elements import Claim, Element, Statement
from regelpost.area.model import Area
from regelpost.area.track import Position
from regelpost.area.words import Word
from regelpost.legacy.core.state import LONG_AGO, State
from regelpost.post.events import Reason
from regelpost.quicktrol.codec import truths_of

# Claims that cannot both hold of one element.
_EXCLUDES = {Claim.NORMAL: Claim.REVERSE, Claim.RELEASED: Claim.LOCKED}


class Indications:
    def __init__(self, area: Area, state: State) -> None:
        self._state = state
        self._words = area.signalling_words
        self._words_of: dict[tuple[Element, str], set[int]] = {}
        for index, word in enumerate(self._words):
            for statement in filter(None, word.steps):
                self._words_of.setdefault((statement.element, statement.name), set()).add(index)
        self._contradictions = [_contradictions(word) for word in self._words]

    def possible(self, index: int, steps: str) -> bool:
        truths = truths_of(steps)
        return not any(truths[a] and truths[b] for a, b in self._contradictions[index])

    def take(self, index: int, steps: str) -> list[Statement]:
        """Record a word's information steps, and return the statements that changed."""
        state = self._state
        state.stale.discard(index)
        state.heard[index], state.heard_at[index] = steps, state.now
        changed = []
        for statement, truth in zip(self._words[index].steps, truths_of(steps), strict=True):
            if statement is not None and truth != (statement in state.reported):
                changed.append(statement)
                state.reported ^= {statement}
                if statement.claim is Claim.OCCUPIED:
                    state.occupied ^= {statement.name}
        return changed

    @property
    def whole(self) -> bool:
        """Every word has been heard, and none is stale."""
        return not self._state.stale and len(self._state.heard) == len(self._words)

    def doubt(self, element: Element, name: str) -> Reason | None:
        """Why the element's last report cannot be relied on, if it cannot."""
        state = self._state
        if self.whole:
            return None
        words = self._words_of.get((element, name), set())
        if not words <= state.heard.keys():
            return Reason.UNKNOWN_STATE
        return Reason.STALE if words & state.stale else None

    def reports(self, element: Element, name: str) -> bool:
        return (element, name) in self._words_of

    def reported_since(self, element: Element, name: str, time: int) -> bool:
        return self.last_reported(element, name) > time

    def last_reported(self, element: Element, name: str) -> int:
        words = self._words_of[element, name]
        return min(self._state.heard_at.get(index, LONG_AGO) for index in words)

    def line_of(self, section: str) -> str:
        return self._words[min(self._words_of[Element.SECTION, section])].line

    def holds(self, element: Element, name: str, claim: Claim) -> bool:
        return (element, name, claim) in self._state.reported

    def proceed(self, signal: str) -> bool:
        return self.holds(Element.SIGNAL, signal, Claim.PROCEED)

    def position(self, point: str) -> Position | None:
        reverse = self.holds(Element.POINT, point, Claim.REVERSE)
        if reverse == self.holds(Element.POINT, point, Claim.NORMAL):
            return None
        return Position.REVERSE if reverse else Position.NORMAL

    def truth(self, command: Statement) -> bool | None:
        """Whether what a command step states is so; `None` for a point out of detection."""
        if command.element is Element.POINT and self.position(command.name) is None:
            return None
        return command in self._state.reported


def _contradictions(word: Word) -> list[tuple[int, int]]:
    """Pairs of steps that are never both true. A spare step is paired with itself."""
    place = {statement: i for i, statement in enumerate(word.steps)}
    pairs = [(i, i) for i, statement in enumerate(word.steps) if statement is None]
    for i, statement in enumerate(word.steps):
        if statement and statement.claim in _EXCLUDES:
            other = statement._replace(claim=_EXCLUDES[statement.claim])
            if other in place:
                pairs.append((i, place[other]))
    return pairs
