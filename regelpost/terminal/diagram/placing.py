"""Sharing out the room between the tracks among labels that each have their preferences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from regelpost.area.drawing import Spot
from regelpost.terminal.cells import Row
from regelpost.terminal.diagram.plan import Tag

_CHAIN = 3
"""How many labels may shift, each for the one before."""
_ROUNDS = 2
_BUDGETS = (3, 7)
_WORTH_IT = 0.01


class Option(NamedTuple):
    cost: float
    spot: Spot
    width: int
    content: Tag | Row

    def span(self, margin: int = 0) -> list[Spot]:
        x, y = self.spot
        return [(x + i, y) for i in range(-margin, self.width + margin)]


@dataclass(eq=False, slots=True)
class Wish:
    options: list[Option]
    """Cheapest first."""
    loss: float
    """The cost of leaving the label out."""
    granted: Option | None = None

    @property
    def cost(self) -> float:
        return self.granted.cost if self.granted else self.loss


def grant(wishes: Sequence[Wish]) -> list[Option]:
    """Options that keep a space between them, at a low cost in all."""
    room = _Room()
    # What matters least goes first: it is pushed out later if that is worth it.
    for wish in sorted(wishes, key=lambda wish: (wish.loss, len(wish.options))):
        room.move(wish, next((o for o in wish.options if not room.rivals(o)), None))
    for _ in range(_ROUNDS):
        for wish in wishes:
            room.improve(wish)
    return [wish.granted for wish in wishes if wish.granted]


class _Room:
    def __init__(self) -> None:
        self._holders: dict[Spot, Wish] = {}
        self._moves: list[tuple[Wish, Option | None]] = []

    def rivals(self, option: Option) -> list[Wish]:
        held = (self._holders[spot] for spot in option.span(1) if spot in self._holders)
        return list(dict.fromkeys(held))

    def move(self, wish: Wish, option: Option | None) -> None:
        self._moves.append((wish, wish.granted))
        for spot in wish.granted.span() if wish.granted else ():
            del self._holders[spot]
        wish.granted = option
        self._holders.update(dict.fromkeys(option.span() if option else (), wish))

    def improve(self, wish: Wish) -> None:
        """Try a cheap solution first, since the search takes the first that it finds."""
        for budget in (b for b in (*_BUDGETS, wish.cost - _WORTH_IT) if b < wish.cost):
            self._moves.clear()
            self.move(wish, None)
            if self._settle([wish], budget, ()):
                return
            self._undo(0)

    def _settle(self, homeless: list[Wish], budget: float, settled: tuple[Wish, ...]) -> bool:
        """Place them all for less than `budget`. A label that is pushed out adds its own cost."""
        if not homeless:
            return True
        wish, *others = homeless
        for option in wish.options:
            if option.cost >= budget:
                break
            rivals = self.rivals(option)
            if len(settled) + len(others) + len(rivals) > _CHAIN or set(rivals) & set(settled):
                continue
            left, before = budget - option.cost + sum(r.cost for r in rivals), len(self._moves)
            for rival in rivals:
                self.move(rival, None)
            self.move(wish, option)
            if self._settle(others + rivals, left, (*settled, wish)):
                return True
            self._undo(before)
        return wish.loss < budget and self._settle(others, budget - wish.loss, (*settled, wish))

    def _undo(self, length: int) -> None:
        while len(self._moves) > length:
            self.move(*self._moves.pop())
            self._moves.pop()
